// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

namespace serialcam::test {
namespace {

TEST(Report, SavesARecordingThatPlaysWithItsSummaryAndChangesNothing)
{
    for (const std::string model :
         {"vc0706?size=160x120", "ptc1m3?size=160x120", "arducam-5mp", "dimera"}) {
        SCOPED_TRACE(model);
        const PtySimulator camera{model};
        const Folder folder;
        const auto outcome = run("serialcam report " + camera.path(), folder.path());
        EXPECT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_TRUE(contains(outcome.output, "It contains the pictures"));
        const std::string saved{as_text(read_file(folder / "serialcam-report.txt"))};
        EXPECT_TRUE(saved.find("\n# Picture 2: ") != std::string::npos) << outcome.output;
        EXPECT_TRUE(camera.times_of("flash-write").empty());
        EXPECT_TRUE(camera.times_of("command 56 00 24").empty());

        const auto again = run("serialcam snapshot sim:replay?file=serialcam-report.txt again.jpg" +
                                   std::string{model == "dimera" ? " --size 128x96" : ""},
                               folder.path());
        EXPECT_EQ(again.status, 0) << again.output;
    }
}

TEST(Report, APresenterIsOnlyAskedAndSilenceIsWorthAReportToo)
{
    const Folder folder;
    const auto presenter = run("serialcam report sim:dc190", folder.path());
    EXPECT_EQ(presenter.status, 0) << presenter.output;
    EXPECT_TRUE(contains(presenter.output, "Probe: dc190ctl"));
    const auto silent = run("serialcam report sim:ptc06?outage=600000", folder.path());
    EXPECT_EQ(silent.status, 1);
    EXPECT_TRUE(contains(std::string{as_text(read_file(folder / "serialcam-report-2.txt"))},
                         "# Probe: FAILED. No reply"));
}

}  // namespace
}  // namespace serialcam::test
