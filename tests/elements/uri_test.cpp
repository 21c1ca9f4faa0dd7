// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/element_session.hpp"
#include "tests/support/process.hpp"
#include "tests/support/stage.hpp"

namespace serialcam::test {
namespace {

using gst::ObjectPtr;
using gst::StringPtr;

/// An element made as uridecodebin makes it, or the reason that there is none.
struct FromUri {
    explicit FromUri(const std::string& uri)
    {
        GError* error = nullptr;
        auto* const made = gst_element_make_from_uri(GST_URI_SRC, uri.c_str(), nullptr, &error);
        if (const Owned<GError, g_error_free> owner{error}; owner) {
            refusal = error->message;
        } else {
            element.reset(GST_ELEMENT(gst_object_ref_sink(made)));
        }
    }

    [[nodiscard]] GstURIHandler* handler() const { return GST_URI_HANDLER(element.get()); }

    [[nodiscard]] std::string uri() const
    {
        return element ? StringPtr{gst_uri_handler_get_uri(handler())}.get() : refusal;
    }

    [[nodiscard]] std::string text(const char* property) const
    {
        if (!element) {
            return refusal;
        }
        char* value = nullptr;
        g_object_get(element.get(), property, &value, nullptr);
        return StringPtr{value}.get();
    }

    ObjectPtr<GstElement> element;
    std::string refusal;
};

TEST(Uri, NamesAPortAGatewayOrASimulator)
{
    for (const auto& [uri, device] : {
             std::pair{"ptc:///dev/ttyUSB3", "/dev/ttyUSB3"},
             {"PTC://ttyUSB3 ", "/dev/ttyUSB3"},
             {"ptc:/dev/ttyUSB3?", "/dev/ttyUSB3"},
             {"ptc:///dev/serial/by-path/pci-0:1.0%20%26%25", "/dev/serial/by-path/pci-0:1.0 &%"},
             {"ptc://?device=/dev/ttyUSB3", "/dev/ttyUSB3"},
             {"ptc://tcp://Localhost:4001", "tcp://localhost:4001"},
             {"ptc://rfc2217://[::1]:4001/?address=2", "rfc2217://[::1]:4001"},
             {"ptc://tcp%3A%2F%2F%5B%3A%3A1%5D%3A4001", "tcp://[::1]:4001"},
             {"ptc://SIM:PTC06", "sim:ptc06"},
             {"ptc://sim:ptc06?size=160x120&compression=9", "sim:ptc06?size=160x120"},
             {"ptc://sim:ptc06%3Faddress=2?address=2&seed=3", "sim:ptc06?address=2&seed=3"},
             {"ptc://?device=sim:ptc06?baud=9600%26seed=3", "sim:ptc06?baud=9600&seed=3"},
             {"ptc://sim:ptc06?version=a%26b%2525", "sim:ptc06?version=a%26b%2525"},
         }) {
        const FromUri source{uri};
        EXPECT_EQ(source.text("device"), device) << uri;
        EXPECT_EQ(FromUri{source.uri()}.text("device"), device) << source.uri();
    }
}

TEST(Uri, ComesBackAsItWasGiven)
{
    for (const char* const uri :
         {"ptc:///dev/ttyUSB0?address=2", "ptc://tcp://localhost:4001",
          "ptc://sim:ptc06%3Faddress=7?address=7&size=160x120",
          "ptc:///dev/ttyS1?capture-mode=motion&light=true&osd-text=A%26B%0A%E9%97%A8"}) {
        EXPECT_EQ(FromUri{uri}.uri(), uri);
    }
    EXPECT_EQ(FromUri{"ptc:///dev/ttyS1?OSD-Text=A%26B%0A%E9%97%A8"}.text("osd-text"), "A&B\n门");
}

TEST(Uri, FollowsThePropertiesThatAUriMaySet)
{
    const FromUri source{"ptc:///dev/ttyUSB0"};
    g_object_set(source.element.get(), "device", "ttyS2", "baud", 9600, "record", "log", nullptr);
    EXPECT_EQ(source.uri(), "ptc:///dev/ttyS2?baud=9600");
    g_object_set(source.element.get(), "device", "COM3", nullptr);
    EXPECT_EQ(gst_uri_handler_get_uri(source.handler()), nullptr);
}

TEST(Uri, AManualValueEndsAutomaticControlUnlessTheUriAsksForIt)
{
    EXPECT_EQ(FromUri{"arducam:///dev/ttyS1?gain=5"}.uri(),
              "arducam:///dev/ttyS1?auto-gain=false&gain=5");
    const std::string both = "arducam:///dev/ttyS1?auto-gain=true&gain=5";
    EXPECT_EQ(FromUri{both}.uri(), both);
}

TEST(Uri, AMistakeIsNamedWithTheChoices)
{
    for (const auto& [uri, advice] : {
             std::pair{"ptc://", "must name one device, as in ptc:///dev/ttyUSB0"},
             {"ptc:///?address=1", "must name one device"},
             {"ptc:///dev/ttyS0?device=/dev/ttyS1", "must name one device"},
             {"ptc://COM3", "'COM3' is a Windows port name"},
             {"ptc://localhost:4001", "tcp://HOST:PORT"},
             {"ptc:///dev/ttyS0?adress=1", "no setting 'adress'. Choose from device, baud"},
             {"ptc:///dev/ttyS0?address=256", "It takes 0 to 255"},
             {"ptc:///dev/ttyS0?address", "Write key=value"},
             {"ptc:///dev/ttyS0?light=%FF", "It takes true or false"},
             {"ptc:///dev/ttyS0%00", "broken percent-encoding"},
             {"ptc://sim:ptc06?sise=160x120", "has no option 'sise'"},
         }) {
        EXPECT_TRUE(contains(FromUri{uri}.refusal, advice)) << uri;
    }
}

TEST(Uri, CannotReadAFileHoweverItIsSpelt)
{
    const Folder folder;
    const auto file = folder / "private.jpg";
    for (const char* const start :
         {"ptc://sim:ptc06?file=", "ptc://sim:ptc06?%46ILE=", "ptc://sim:ptc06%3Ffile=",
          "ptc://sim:ptc06%3F%2566ile=", "ptc://%73im://ptc06?seed=1& file =",
          "ptc://?device=sim:ptc06?file=", "ptc://?%64evice=sim%3Aptc06%3Fseed%3D1%26file%3D",
          "ptc://?device=sim:ptc06&file="}) {
        EXPECT_TRUE(contains(FromUri{start + file}.refusal, "'file', which reads a file")) << start;
    }
}

TEST(Uri, ARefusedOneChangesNothing)
{
    const FromUri source{"ptc:///dev/ttyS0?address=1"};
    EXPECT_FALSE(
        gst_uri_handler_set_uri(source.handler(), "ptc:///dev/ttyS1?address=2&record=x", nullptr));
    EXPECT_EQ(source.uri(), "ptc:///dev/ttyS0?address=1");
}

TEST(Uri, CannotChangeWhileTheDeviceIsOpen)
{
    Stage stage;
    stage.simulate("ptc06");
    stage.play("ptcsrc name=src device=sim:cam ! fakesink name=sink");
    GError* error = nullptr;
    EXPECT_FALSE(gst_uri_handler_set_uri(GST_URI_HANDLER(stage.element()), "ptc://sim:b", &error));
    const Owned<GError, g_error_free> owner{error};
    EXPECT_TRUE(g_error_matches(error, GST_URI_ERROR, GST_URI_ERROR_BAD_STATE));
}

TEST(Uri, CannotChooseAFramingThatSendsBytes)
{
    const FromUri asking{"serialraw://sim:cam?framing=arduino-webserial"};
    EXPECT_TRUE(contains(asking.refusal, "A URI cannot set framing=arduino-webserial"));

    const FromUri listening{"serialraw://sim:cam?framing=live-ov7670"};
    EXPECT_EQ(listening.uri(), "serialraw://sim:cam?framing=live-ov7670");
    gst_util_set_object_arg(G_OBJECT(listening.element.get()), "framing", "arduino-webserial");
    EXPECT_EQ(listening.uri(), "serialraw://sim:cam");
}

struct Kind {
    std::string scheme;
    std::string model;
    std::string properties{};
};

class EachScheme : public testing::TestWithParam<Kind> {
protected:
    const std::string start_ = GetParam().scheme + "://sim:";
};
INSTANTIATE_TEST_SUITE_P(Uri, EachScheme,
                         testing::Values(Kind{"ptc", "ptc06"}, Kind{"arducam", "arducam-5mp"},
                                         Kind{"legacycam", "dimera"}, Kind{"ov528", "c328"},
                                         Kind{"serialjpeg", "jpeg-stream"},
                                         Kind{"serialraw", "raw-stream",
                                              "width=320 height=240 pixel-format=rgb565-be"}),
                         [](const auto& test) { return test.param.scheme; });

TEST_P(EachScheme, SetsEveryPropertyButTheTrustedOnes)
{
    const FromUri plain{start_ + "cam"};
    ASSERT_TRUE(plain.element) << plain.refusal;
    for (const auto& setting :
         gst::ElementSession::of(plain.element.get()).session().type().settings) {
        if (setting.name == "device") {
            continue;
        }
        const auto pair = concat(setting.name, "=", setting.to_text(setting.initial_value()));
        const FromUri source{concat(start_, "cam?", pair)};
        if (setting.trusted_only) {
            EXPECT_TRUE(contains(source.refusal, "A URI cannot set '" + setting.name));
        } else {
            EXPECT_TRUE(source.uri().ends_with(pair)) << source.uri();
            EXPECT_EQ(FromUri{source.uri()}.uri(), source.uri());
        }
    }
}

TEST_P(EachScheme, ReachesNoSimulatorsFile)
{
    const Folder folder;
    for (const auto& model : {GetParam().model, std::string{"replay"}}) {
        const FromUri source{concat(start_, model, "?file=", folder / "private")};
        EXPECT_TRUE(contains(source.refusal, "which reads a file")) << model;
    }
}

TEST_P(EachScheme, IsNoCandidateForAutovideosrc)
{
    const FromUri source{start_ + "cam"};
    const auto factory = GST_PLUGIN_FEATURE(gst_element_get_factory(source.element.get()));
    EXPECT_LT(gst_plugin_feature_get_rank(factory), GST_RANK_MARGINAL);
}

TEST_P(EachScheme, TagsItsPicturesWithTheModel)
{
    Stage stage;
    stage.simulate(GetParam().model);
    stage.play(concat(GetParam().scheme, "src name=src device=sim:cam ", GetParam().properties,
                      " ! fakesink name=sink"));
    ASSERT_TRUE(stage.await_buffers(1));

    const ObjectPtr<GstPad> pad{gst_element_get_static_pad(stage.element("sink"), "sink")};
    const gst::MiniObjectPtr<GstEvent> event{gst_pad_get_sticky_event(pad.get(), GST_EVENT_TAG, 0)};
    ASSERT_TRUE(event);
    GstTagList* tags = nullptr;
    gst_event_parse_tag(event.get(), &tags);
    const char* model = nullptr;
    ASSERT_TRUE(gst_tag_list_peek_string_index(tags, GST_TAG_DEVICE_MODEL, 0, &model));
    EXPECT_EQ(model, stage.read("camera-info", "model"));
}

}  // namespace
}  // namespace serialcam::test
