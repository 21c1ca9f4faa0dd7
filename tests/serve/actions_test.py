# SPDX-License-Identifier: LGPL-2.1-or-later
"""/actions, steps, and what /settings offers of one unit."""

import re

from harness import Case, eventually, main_side_by_side


class Presenter(Case):
    def test_no_action_destroys_or_stores(self):
        unit = self.simulate("dc190")
        server = self.serve(unit.path, "--set", "allow-destructive=true")
        actions = server.get("/actions")
        self.assertLessEqual({"autofocus", "preset", "key", "zoom"}, set(actions))
        for name, action in actions.items():
            choices = {key: parameter.get("choices", [1])
                       for key, parameter in action["parameters"].items()}
            for turn in range(max(map(len, choices.values()), default=1)):
                parameters = {key: values[turn % len(values)] for key, values in choices.items()}
                self.assertIn(server.act(name, parameters)[0], (200, 422), name)
        for name in "factory-reset", "delete", "capture", "copy-to-usb", "register-1", "language":
            self.assertEqual(server.act(name, {})[0], 404, name)
        self.assertEqual(server.act("preset", {"what": "save"})[0], 422)
        sent = set(re.findall(r"command A0 (.. .. ..)", unit.output()))
        self.assertLessEqual({"03 00 00", "A3 01 00", "A0 06 00"}, sent)
        harmful = [one for one in sent if re.match("03 00 01|03 01|B6|B2|08|5[234]", one)]
        self.assertEqual(harmful, [])

    def test_a_signed_number_is_a_step(self):
        unit = self.simulate("dc190?zoom=100")
        server = self.serve(unit.path)
        self.assertEqual(server.act("zoom", {"zoom": "+25"}), (200, {}))
        for step, position in ("+25", 150), (-50, 100), ("-600", 0), (25, 25):
            status, settings = server.put({"zoom": step})
            self.assertEqual((status, settings["zoom"]["value"]), (200, position), step)
        self.assertEqual(server.put({"focus": 100, "iris": 50})[0], 200)
        settings = server.put({"focus": "-10", "iris": "+10"})[1]
        self.assertEqual((settings["focus"]["value"], settings["iris"]["value"]), (90, 60))
        self.assertIn("command A0 1B 5A 00", unit.output())

    def test_bad_input_is_named(self):
        server = self.serve("sim:dc190")
        for name, parameters, status, cause in (
            ("key", None, 422, "needs the parameter 'key'"), ("key", {"key": "x y"}, 422, "menu"),
            ("key", {"kye": "up"}, 422, "no parameter 'kye'"), ("key", [], 400, "JSON object"),
            ("zoom", {"zoom": "+9999"}, 422, "a step from"), ("zoom", {"zoom": 1.5}, 422, "615"),
            ("nothing", {}, 404, "autofocus"),
        ):
            answer = server.act(name, parameters)
            self.assertEqual(answer[0], status, parameters)
            self.assertIn(cause, answer[1]["error"])
        self.assertEqual(server.status("/actions/autofocus"), 405)

    def test_what_is_refused_in_standby_is_not_kept(self):
        unit = self.simulate("dc190?standby=1&zoom=100")
        server = self.serve(unit.path)
        eventually(lambda: server.get("/state")["standby"])
        for status, answer in server.put({"zoom": 300}), server.act("autofocus"):
            self.assertEqual(status, 422)
            self.assertIn("standby", answer["error"])
            self.assertNotIn("kept", answer["error"])
        self.assertEqual(server.put({"power": True})[0], 200)
        eventually(lambda: server.get("/settings")["zoom"]["known"])
        self.assertNotIn("command A0 13", unit.output())


class Cameras(Case):
    def test_each_has_its_own_actions(self):
        link = str(self.folder / "port")
        camera = self.simulate("arducam-5mp", "--link", link)
        server = self.serve(link)
        self.assertEqual(list(server.get("/actions")), ["autofocus", "reset"])
        self.assertEqual(server.act("write-register", {"address": 1, "value": 1})[0], 404)
        self.assertEqual(server.act("autofocus"), (200, {}))
        self.assertIn("command 55 09 01 AA", camera.output())
        camera.stop()
        eventually(lambda: server.act("reset")[0] == 409)
        self.assertEqual(list(self.serve("sim:arducam-3mp").get("/actions")), ["reset"])

    def test_the_ends_of_every_offered_range_and_every_choice_are_taken(self):
        for device, flags in (
            ("arducam-3mp?baud=921600", ["--size", "96x96"]), ("ptc1m3?size=160x120", []),
            ("vc0706?size=160x120", []), ("dimera", []),
        ):
            server = self.serve("sim:" + device, "--set", "capture-mode=trigger", *flags)
            for name, setting in server.get("/settings").items():
                ends = [setting[end] for end in ("min", "max") if end in setting]
                for value in setting.get("numbers") or setting.get("choices") or ends:
                    if name not in ("size", "capture-mode") and not name.startswith("osd"):
                        status, answer = server.put({name: value})
                        self.assertEqual(status, 200, (device, name, value, answer))
        self.assertEqual(server.get("/settings")["zoom"]["numbers"], [1, 2, 4])
        self.assertEqual(server.put({"size": "64x48"})[1]["zoom"]["numbers"], [1, 2, 4, 8])

    def test_an_older_configuration_may_call_a_camera_actions(self):
        (self.folder / "c").write_text("[actions]\ndevice = sim:dimera")
        server = self.serve("--config", "c")
        self.assertEqual(server.get("/actions/state")["name"], "actions")
        self.assertEqual(server.get("/actions/actions"), {})


if __name__ == "__main__":
    main_side_by_side(4)
