// SPDX-License-Identifier: LGPL-2.1-or-later
// GLib's locks are bare futexes in a library that is not instrumented, so ThreadSanitizer cannot
// see them. These stand in front of GLib's functions, for GStreamer too, and tell it of the order
// that they impose.

#if defined(__has_feature)
#if __has_feature(thread_sanitizer)

#include <dlfcn.h>
#include <glib.h>
#include <sanitizer/tsan_interface.h>

namespace {

template <auto ours, typename... Arguments>
auto call_glib(const char* name, Arguments... arguments)
{
    static const auto theirs = reinterpret_cast<decltype(ours)>(dlsym(RTLD_NEXT, name));
    return theirs(arguments...);
}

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

#endif
#endif
