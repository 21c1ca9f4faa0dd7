// SPDX-License-Identifier: LGPL-2.1-or-later
// GLib's locks are bare futexes in a library that is not instrumented, so ThreadSanitizer cannot
// see them. These stand in front of GLib's functions, for GStreamer too, and tell it of the order
// that they impose.

#if defined(__has_feature)
#if __has_feature(thread_sanitizer)

#include <dlfcn.h>
#include <glib.h>
#include <memory>
#include <sanitizer/tsan_interface.h>

namespace {

template <auto ours, typename... Arguments>
auto call_glib(const char* name, Arguments... arguments)
{
    static const auto theirs = reinterpret_cast<decltype(ours)>(dlsym(RTLD_NEXT, name));
    return theirs(arguments...);
}

/// What a thread pool was made with.
struct PoolWork {
    GFunc run;
    gpointer shared;
    bool is_one_at_a_time;
};

struct IdleWork {
    GSourceFunc run;
    gpointer data;
    GDestroyNotify release;
};

}  // namespace

void g_mutex_lock(GMutex* mutex)
{
    call_glib<g_mutex_lock>(__func__, mutex);
    __tsan_acquire(mutex);
}

gboolean g_mutex_trylock(GMutex* mutex)
{
    const auto locked = call_glib<g_mutex_trylock>(__func__, mutex);
    if (locked != FALSE) {
        __tsan_acquire(mutex);
    }
    return locked;
}

void g_mutex_unlock(GMutex* mutex)
{
    __tsan_release(mutex);
    call_glib<g_mutex_unlock>(__func__, mutex);
}

void g_cond_wait(GCond* condition, GMutex* mutex)
{
    __tsan_release(mutex);
    call_glib<g_cond_wait>(__func__, condition, mutex);
    __tsan_acquire(mutex);
}

gboolean g_cond_wait_until(GCond* condition, GMutex* mutex, gint64 deadline)
{
    __tsan_release(mutex);
    const auto signalled = call_glib<g_cond_wait_until>(__func__, condition, mutex, deadline);
    __tsan_acquire(mutex);
    return signalled;
}

// The matching acquire is the atomic load in g_once_init_enter(), which is a macro.
void(g_once_init_leave)(volatile void* location, gsize result)
{
    __tsan_release(const_cast<void*>(location));
    call_glib<g_once_init_leave>(__func__, location, result);
}

// The locks of thread pools and of the main loop are taken inside GLib, past the functions above.
GThreadPool* g_thread_pool_new(GFunc run, gpointer shared, gint threads, gboolean exclusive,
                               GError** error)
{
    const GFunc run_task = [](gpointer task, gpointer pool_work) {
        __tsan_acquire(task);
        auto* const work = static_cast<PoolWork*>(pool_work);
        if (work->is_one_at_a_time) {
            __tsan_acquire(work);
        }
        work->run(task, work->shared);
        __tsan_release(work);
    };
    // It is never freed, since a pool's threads can outlive g_thread_pool_free().
    auto* const work = new PoolWork{run, shared, threads == 1};
    return call_glib<g_thread_pool_new>(__func__, run_task, work, threads, exclusive, error);
}

gboolean g_thread_pool_push(GThreadPool* pool, gpointer task, GError** error)
{
    __tsan_release(task);
    return call_glib<g_thread_pool_push>(__func__, pool, task, error);
}

void g_thread_pool_free(GThreadPool* pool, gboolean at_once, gboolean waits)
{
    auto* const work = pool->user_data;
    call_glib<g_thread_pool_free>(__func__, pool, at_once, waits);
    if (waits != FALSE) {
        __tsan_acquire(work);
    }
}

guint g_idle_add_full(gint priority, GSourceFunc run, gpointer data, GDestroyNotify release)
{
    const GSourceFunc run_work = [](gpointer idle_work) {
        __tsan_acquire(idle_work);
        const auto* const work = static_cast<IdleWork*>(idle_work);
        return work->run(work->data);
    };
    const GDestroyNotify release_work = [](gpointer idle_work) {
        __tsan_acquire(idle_work);
        const std::unique_ptr<IdleWork> work{static_cast<IdleWork*>(idle_work)};
        if (work->release != nullptr) {
            work->release(work->data);
        }
    };
    auto* const work = new IdleWork{run, data, release};
    __tsan_release(work);
    return call_glib<g_idle_add_full>(__func__, priority, run_work, work, release_work);
}

#endif
#endif
