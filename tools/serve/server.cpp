// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/server.hpp"

#include <algorithm>
#include <cstdio>

namespace serialcam::service {
namespace {

/// Each TLS connection would load the system's trust store, which takes 4 MB. The server checks no
/// client's certificate, so it gets a store that has nothing.
void trust_no_authority()
{
    const GType empty_store = g_type_register_static_simple(
        G_TYPE_TLS_DATABASE, "SerialcamEmptyTlsDatabase", sizeof(GTlsDatabaseClass), nullptr,
        sizeof(GTlsDatabase), nullptr, GTypeFlags{});
    const Ref<GTlsDatabase> store{G_TLS_DATABASE(g_object_new(empty_store, nullptr))};
    g_tls_backend_set_default_database(g_tls_backend_get_default(), store.get());
}

Ref<GTlsCertificate> load_certificate(const std::string& path)
{
    if (path.empty()) {
        return {};
    }
    trust_no_authority();
    GError* failure = nullptr;
    Ref<GTlsCertificate> certificate{
        g_tls_certificate_new_from_files(path.c_str(), path.c_str(), &failure)};
    if (!certificate) {
        throw Error{Error::Kind::invalid,
                    "Cannot use ",
                    path,
                    ": ",
                    Owned<GError, g_error_free>{failure} -> message,
                    ". It must hold a certificate and its key, as PEM, and glib-networking must be "
                    "installed."};
    }
    return certificate;
}

}  // namespace

Server::Server(Config config)
    : config_{std::move(config)}, certificate_{load_certificate(config_.certificate)},
      http_{config_, certificate_.get(), auth_, [this](const Request& request) { route(request); }},
      rtsp_{config_, certificate_.get(), auth_}
{
    for (auto& member : group_.members()) {
        add(member);
    }
}

void Server::add(CameraGroup::Member& member)
{
    auto& served = cameras_.emplace_back(member, config_);
    auto& pipeline = served.pipeline;
    auto& view = served.view;
    served.routes.emplace(member, view, config_,
                          [this, &view] { return rtsp_.streams().clients_of(view); });
    view.on_change = [&served] { served.routes->send_view(); };
    pipeline.on_built.add([&served] { served.routes->restore_settings(); });
    pipeline.on_frame.add([&view](const FramePtr& frame) { view.note_frame(frame); });
    pipeline.on_state_change.add([this, &served] {
        served.view.note_state();
        announce(served);
        served.routes->send_state();
    });
    for (const auto& path : rtsp_paths_of(served)) {
        rtsp_.streams().mount(view, path);
    }
}

std::vector<std::string> Server::rtsp_paths_of(const ServedCamera& served) const
{
    std::vector paths{"/" + served.pipeline.config().name};
    if (&served == &cameras_.front() &&
        std::ranges::count(config_.cameras, "camera", &CameraConfig::name) == 0) {
        paths.emplace_back("/camera");
    }
    return paths;
}

void Server::announce(ServedCamera& served)
{
    const auto& pipeline = served.pipeline;
    const auto& name = pipeline.config().name;
    if (!pipeline.has_pictures()) {
        for (const auto& path : rtsp_paths_of(served)) {
            rtsp_.streams().unmount(path);
        }
    }
    const bool is_waited_for = served.member.has_failed || pipeline.config().waits_for_device();
    if (served.is_announced || group_.has_failed() ||
        (!pipeline.is_connected() && !is_waited_for)) {
        return;
    }
    served.is_announced = true;
    const auto* const secure = certificate_ ? "s" : "";
    const auto host = config_.listen == "0.0.0.0" || config_.listen == "::" ? g_get_host_name()
                      : config_.listen.find(':') != std::string::npos ? "[" + config_.listen + "]"
                                                                      : config_.listen;
    const auto web = concat("http", secure, "://", host, ":", http_.port(), "/",
                            cameras_.size() > 1 ? name + "/" : "");
    const auto rtsp = concat("rtsp", secure, "://", host, ":", rtsp_.port(), "/", name);
    const auto model = pipeline.is_connected()
                           ? value_of<std::string>(pipeline.element()->info(), "model")
                           : "Waiting for a device";
    auto text =
        concat(model, " on ", pipeline.config().text("device"), "\n  Page:        ", web, "\n");
    if (pipeline.has_pictures()) {
        text += concat("  Stream:      ", web, "stream\n  Snapshot:    ", web,
                       "snapshot\n  RTSP, JPEG:  ", rtsp, "\n  RTSP, H.264: ", rtsp, "/h264\n");
    }
    std::fputs(text.c_str(), stdout);
    std::fflush(stdout);
}

void Server::route(const Request& request)
{
    // The first camera is also at the root.
    const auto path = request.path().substr(request.path().empty() ? 0 : 1);
    for (auto& served : cameras_) {
        const auto& name = served.pipeline.config().name;
        if (lower_case(path) == name) {
            request.set_header("Location", name + "/");  // Relative, to keep a proxy's prefix.
            request.respond("text/plain", {}, SOUP_STATUS_FOUND);
            return;
        }
        if (lower_case(path).starts_with(name + "/")) {
            served.routes->serve(request, path.substr(name.size() + 1));
            return;
        }
    }
    const auto action = path.empty() ? request.query("action") : "";
    if (cameras_.size() > 1 && action.empty() && (path.empty() || path == "index.html")) {
        cameras_.front().routes->serve(request, "overview.html");
        return;
    }
    // As in mjpg-streamer, ?action=stream_1 is the second camera's stream.
    const auto mark = action.find('_');
    const auto index =
        mark != std::string::npos ? g_ascii_strtoull(&action[mark + 1], nullptr, 10) : 0;
    if (index < cameras_.size()) {
        std::next(cameras_.begin(), static_cast<long>(index))->routes->serve(request, path);
    } else {
        request.respond_with_error({SOUP_STATUS_NOT_FOUND, concat("There is no camera number ",
                                                                  index, ". The first is 0.")});
    }
}

void Server::run()
{
    for (auto& served : cameras_) {
        served.view.note_state();
    }
    group_.run();
}

}  // namespace serialcam::service
