// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

#include <fstream>

namespace serialcam::test {
namespace {

class PropertyTables : public testing::Test {
protected:
    void write(const std::string& text) const { std::ofstream{page_} << text; }
    [[nodiscard]] std::string read() const { return std::string{as_text(read_file(page_))}; }

    [[nodiscard]] Outcome update(const std::string& option = {}) const
    {
        return run(concat("'" SOURCE_ROOT "/scripts/update-properties' --build '" BUILD_ROOT "' ",
                          option, " ", page_));
    }

private:
    Folder folder_;
    std::string page_ = folder_ / "page.md";
};

TEST_F(PropertyTables, AStalePageFailsTheCheckUntilItIsFilled)
{
    const std::string stale =
        "Before\n<!-- properties: ptcsrc -->\nobsolete\n<!-- end of properties -->\nAfter\n";
    write(stale);
    const auto check = update("--check");
    EXPECT_EQ(check.status, 1);
    EXPECT_TRUE(contains(check.output, "page.md is stale"));
    EXPECT_EQ(read(), stale);

    EXPECT_EQ(update().status, 0);
    EXPECT_EQ(update("--check").status, 0);
    const auto page = read();
    EXPECT_TRUE(page.starts_with("Before\n") && page.ends_with("\nAfter\n"));
    EXPECT_TRUE(contains(page, "| `address` | integer, 0 to 255 | `0` | The camera's address"));
    EXPECT_TRUE(contains(page, "| `osd-size` | `small`, `medium`, `large` | `medium` |"));
    EXPECT_TRUE(contains(page, "| `osd-lineN-color`, N = 1 to 4 | colour | `0xFFFFFFFF` |"));
    for (const char* const absent : {"obsolete", "osd-line2", "num-buffers"}) {
        EXPECT_FALSE(contains(page, absent));
    }
}

TEST_F(PropertyTables, AMissingEndMarkerCostsNoText)
{
    const std::string broken = "<!-- properties: ptcsrc -->\nProse\n"
                               "<!-- properties: ptcsrc -->\n<!-- end of properties -->\n";
    write(broken);
    EXPECT_TRUE(contains(update().output, "no end marker"));
    EXPECT_EQ(read(), broken);
}

}  // namespace
}  // namespace serialcam::test
