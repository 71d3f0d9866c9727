#include "shared.h"

#include "common/failure.h"

#include <errno.h>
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

hew_status shared_create(size_t bytes, shared_memory *memory, hew_error *error) {
    const int descriptor = memfd_create("hew-bench", 0);
    if (descriptor < 0 || ftruncate(descriptor, (off_t)bytes) != 0)
        return give_up(descriptor, error);
    return shared_map(descriptor, memory, error);
}

hew_status shared_map(int descriptor, shared_memory *memory, hew_error *error) {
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

void shared_destroy(shared_memory *memory) {
    if (memory->start) {
        munmap(memory->start, memory->bytes);
        close(memory->descriptor);
    }
    *memory = (shared_memory){0};
}
