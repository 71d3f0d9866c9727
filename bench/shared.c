#include "shared.h"

#include "common/failure.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static hew_status give_up(int descriptor, hew_error *error) {
    const int cause = errno;
    if (descriptor >= 0)
        close(descriptor);
    return FAIL(error, HEW_NO_RESOURCE, "cannot share memory with a process: %s", strerror(cause));
}

static hew_status map(int descriptor, shared_memory *memory, hew_error *error) {
    struct stat file;
    if (fstat(descriptor, &file) != 0)
        return give_up(descriptor, error);
    const size_t bytes = (size_t)file.st_size;
    void *start =
        mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, descriptor, 0);
    if (start == MAP_FAILED)
        return give_up(descriptor, error);
    *memory = (shared_memory){start, bytes, descriptor};
    return HEW_OK;
}

hew_status shared_create(size_t bytes, shared_memory *memory, hew_error *error) {
    const int descriptor = memfd_create("hew-bench", MFD_CLOEXEC);
    if (descriptor < 0 || ftruncate(descriptor, (off_t)bytes) != 0)
        return give_up(descriptor, error);
    return map(descriptor, memory, error);
}

/* Inheriting the descriptor would not do, since mpirun closes it. */
hew_status shared_open(int owner, int descriptor, shared_memory *memory, hew_error *error) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/fd/%d", owner, descriptor);
    const int own = open(path, O_RDWR | O_CLOEXEC);
    return own < 0 ? give_up(own, error) : map(own, memory, error);
}

/* On a shared mapping this keeps the contents. */
void shared_page_out(const shared_memory *memory, size_t offset) {
    madvise((char *)memory->start + offset, memory->bytes - offset, MADV_DONTNEED);
}

void shared_destroy(shared_memory *memory) {
    if (memory->start) {
        munmap(memory->start, memory->bytes);
        close(memory->descriptor);
    }
    *memory = (shared_memory){0};
}
