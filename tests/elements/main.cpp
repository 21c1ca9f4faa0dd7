#include <gst/gst.h>
#include <gtest/gtest.h>

extern "C" void gst_plugin_serialcam_register();

int main(int argc, char** argv)
{
    testing::InitGoogleTest(&argc, argv);
    // The elements under test are linked in, so no installed copy may be loaded as well.
    g_unsetenv("GST_PLUGIN_PATH");
    g_setenv("GST_REGISTRY", BUILD_ROOT "/tests/elements-registry.bin", TRUE);
    g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
    gst_init(&argc, &argv);
    gst_plugin_serialcam_register();
    const int result = RUN_ALL_TESTS();
    gst_deinit();
    return result;
}
