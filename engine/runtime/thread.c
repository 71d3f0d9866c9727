#include "engine/runtime/thread.h"

#include <signal.h>
#include <time.h>

#ifdef HEW_POSIX_THREADS
_Static_assert(thrd_success == 0, "the POSIX calls return 0 for success");
typedef void *thread_result;
#define thrd_create(handle, run, argument) pthread_create(handle, NULL, run, argument)
#define thrd_join pthread_join
#define mtx_init(mutex, kind) pthread_mutex_init(mutex, NULL)
#define mtx_destroy pthread_mutex_destroy
#define mtx_lock pthread_mutex_lock
#define mtx_unlock pthread_mutex_unlock
#define cnd_init(condition) pthread_cond_init(condition, NULL)
#define cnd_destroy pthread_cond_destroy
#define cnd_signal pthread_cond_signal
#define cnd_wait pthread_cond_wait
#define cnd_timedwait pthread_cond_timedwait
#else
typedef int thread_result;
#endif

static thread_result enter(void *argument) {
    const hew_thread *thread = argument;
    thread->run(thread->argument);
    return 0;
}

bool hew_thread_start(hew_thread *thread, void (*run)(void *argument), void *argument) {
    thread->run = run;
    thread->argument = argument;

    /* The mask is inherited, which leaves no moment at which the new thread could take a signal. */
    sigset_t blocked;
    sigset_t original;
    sigfillset(&blocked);
    sigdelset(&blocked, SIGSEGV);
    sigdelset(&blocked, SIGBUS);
    sigdelset(&blocked, SIGFPE);
    sigdelset(&blocked, SIGILL);
    pthread_sigmask(SIG_BLOCK, &blocked, &original);
    const bool started = thrd_create(&thread->handle, enter, thread) == thrd_success;
    pthread_sigmask(SIG_SETMASK, &original, NULL);
    return started;
}

void hew_thread_join(hew_thread *thread) {
    (void)thrd_join(thread->handle, NULL);
}

bool hew_bell_init(hew_bell *bell) {
    bell->rung = false;
    if (mtx_init(&bell->mutex, mtx_plain) != thrd_success)
        return false;
    if (cnd_init(&bell->condition) == thrd_success)
        return true;
    mtx_destroy(&bell->mutex);
    return false;
}

void hew_bell_destroy(hew_bell *bell) {
    cnd_destroy(&bell->condition);
    mtx_destroy(&bell->mutex);
}

/* Locking, waiting and signalling cannot fail on a plain mutex that was set up. */
void hew_bell_ring(hew_bell *bell) {
    (void)mtx_lock(&bell->mutex);
    bell->rung = true;
    (void)mtx_unlock(&bell->mutex);
    (void)cnd_signal(&bell->condition);
}

void hew_bell_wait(hew_bell *bell) {
    (void)mtx_lock(&bell->mutex);
    while (!bell->rung)
        (void)cnd_wait(&bell->condition, &bell->mutex);
    bell->rung = false;
    (void)mtx_unlock(&bell->mutex);
}

void hew_bell_wait_at_most(hew_bell *bell, int64_t nanoseconds) {
    const int64_t second = 1000000000;
    struct timespec deadline;
    (void)timespec_get(&deadline, TIME_UTC);
    nanoseconds += deadline.tv_nsec;
    deadline.tv_sec += nanoseconds / second;
    deadline.tv_nsec = nanoseconds % second;

    (void)mtx_lock(&bell->mutex);
    int outcome = thrd_success;
    while (!bell->rung && outcome == thrd_success)
        outcome = cnd_timedwait(&bell->condition, &bell->mutex, &deadline);
    bell->rung = false;
    (void)mtx_unlock(&bell->mutex);
}
