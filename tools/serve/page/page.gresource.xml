<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: LGPL-2.1-or-later -->
<gresources>
  <gresource prefix="/serialcam">
    <file>index.html</file>
    <file>page.css</file>
    <file>page.js</file>
    <file>controls.js</file>
  </gresource>
</gresources>
