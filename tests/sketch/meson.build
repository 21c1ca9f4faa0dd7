# SPDX-License-Identifier: LGPL-2.1-or-later
sketch = executable('sketch', 'main.cpp', include_directories: root_include)
