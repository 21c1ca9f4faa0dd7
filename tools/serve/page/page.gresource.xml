<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: LGPL-2.1-or-later -->
<gresources>
  <gresource prefix="/serialcam">
    <file>camera.js</file>
    <file>controls.js</file>
    <file>dom.js</file>
    <file>index.html</file>
    <file>overview.html</file>
    <file>overview.js</file>
    <file>page.css</file>
    <file>page.js</file>
    <file>refusal.js</file>
    <file>remote.js</file>
    <file>saved.js</file>
    <file>server.js</file>
    <file>settings.js</file>
  </gresource>
</gresources>
