// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gst/gst.h>
#include <gtest/gtest.h>

extern "C" void gst_plugin_serialcam_register();

// These exist only under LeakSanitizer.
extern "C" [[gnu::weak]] void __lsan_disable();
extern "C" [[gnu::weak]] void __lsan_enable();

namespace {

/// GLib's constructor and gst_init() each drop a few blocks. Their stacks do not unwind far enough
/// for a suppression to tell them from ours, so leaks count from the end of gst_init().
[[gnu::used, gnu::section(".preinit_array")]] void (*const before_libraries)() = [] {
    if (__lsan_disable != nullptr) {
        __lsan_disable();
    }
};

/// GStreamer passes over a tracer that it cannot find, and no leak would then be reported.
bool lacks_wanted_tracer()
{
    GList* const tracers = gst_tracing_get_active_tracers();
    const bool lacks = tracers == nullptr && g_getenv("GST_TRACERS") != nullptr;
    g_list_free_full(tracers, gst_object_unref);
    return lacks;
}

}  // namespace

int main(int argc, char** argv)
{
    testing::InitGoogleTest(&argc, argv);
    // The elements under test are linked in, so no installed copy may be loaded as well.
    g_unsetenv("GST_PLUGIN_PATH");
    g_setenv("GST_REGISTRY", BUILD_ROOT "/tests/elements-registry.bin", TRUE);
    g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
    gst_init(&argc, &argv);
    if (__lsan_enable != nullptr) {
        __lsan_enable();
    }
    if (lacks_wanted_tracer()) {
        g_printerr("GST_TRACERS names no tracer that is installed.\n");
        return 1;
    }
    gst_plugin_serialcam_register();
    const int result = RUN_ALL_TESTS();
    // The leak tracer reports here, with a warning.
    gst_deinit();
    return result;
}
