#include "backlightfs/config/trace.hpp"
#include "backlightfs/policy/trace_row.hpp"

#include <gmock/gmock.h>

namespace blfs::config {
namespace {

using testing::HasSubstr;

// The trace's events as the recorder would write them, or the message.
std::string reread(std::string_view text) {
    const auto trace = parseTrace(text, "t.csv", 255);
    if (!trace) {
        return trace.error().badInput ? trace.error().message : "not marked as bad input";
    }
    std::string rows;
    for (const auto& row : trace->events) {
        rows += policy::formatTraceRow(row.time, row.event, 255);
    }
    return rows;
}

std::string rereadRows(const std::string& rows) {
    return reread(std::string{policy::traceHeader} + rows);
}

TEST(Trace, EveryEventComesBackAsItWasRecorded) {
    const std::string rows = "0,lux,12.345\n1,user,0\n2,user,255\n3,key,volume\n4,activity,\n5,power,battery\n"
                             "6,screen,doze\n7,display,connected\n8,adjustment,-0.25\n9,profile,\n"
                             "9,profile,\"a,\"\"B\"\"\"\n9,profile,'=1+1\n"
                             "9,lid,closed\n9,pause,on\n9,idle,1500\n9,repeat,\n9,resume,\n9,restart,\n9,forget,\n"
                             "9,lesson,doubtful 2.5 0.125\n9,held,dim 300 0.01\n9,held,desktop 0 off\n";
    EXPECT_EQ(rereadRows(rows), rows);
}

TEST(Trace, ARecordedProfileStaysOneCellOfText) {
    EXPECT_EQ(policy::formatTraceRow(Millis{0}, policy::Profile{"=a\n0,user,0"}, 255), "0,profile,\"'=a?0,user,0\"\n");
}

TEST(Trace, ReadsFilesAsPeopleSaveThem) {
    for (const std::string_view text : {
             "\xef\xbb\xbft_ms,kind,value\r\n0,lux,12.5\r\n1000,key,up",
             "t_ms,kind,value\r0,lux,12.5\r1000,key,up\r",
             "My \"desk, Monday\n\nT_MS, Kind ,VALUE\n,,\n# noon\n0,LUX, 12.5\n\n1000,Key,UP\n",
             "sep=;\nt_ms;kind;value\n0;lux;12,5\n1000;key;up\n",
             "t_ms;kind;value\n0,0;lux;12,500\n1000;key;up\n",
             "note\tvalue\tkind\tt_ms\n\"two\nlines\"\t\"12.5\"\tlux\t0\n\tup\tkey\t1e3\n",
         }) {
        EXPECT_EQ(reread(text), "0,lux,12.5\n1000,key,up\n") << text;
    }
}

TEST(Trace, NamesTheLineAndTheValue) {
    EXPECT_THAT(reread("0,lux,5\n"), HasSubstr("start the file with the line t_ms,kind,value"));
    EXPECT_THAT(reread("t_ms,kind,value,value\n"), HasSubstr("t.csv:1: the column \"value\" appears twice"));
    EXPECT_THAT(reread("t_ms;kind;value\n1.500;lux;2,5\n"), HasSubstr("t.csv:2: \"1.500\" could be a fraction or"));
    EXPECT_THAT(rereadRows("0,lux,\"1,500\"\n"), HasSubstr("t.csv:2: \"1,500\" could be a fraction or"));
    EXPECT_THAT(reread("t_ms;kind;value\n1.500;lux;2.5\n"), HasSubstr("t.csv:2: \"1.500\" could be a fraction or"));
    EXPECT_THAT(rereadRows("#N/A,lux,5\n"), HasSubstr("t.csv:2: t_ms is \"#N/A\""));
    EXPECT_THAT(rereadRows("0,lux,12,5\n"), HasSubstr("t.csv:2: \"5\" is beyond the header's 3 columns"));
    EXPECT_THAT(rereadRows("\n0,lux,nan\n"), HasSubstr("t.csv:3: lux \"nan\" is not a number"));
    EXPECT_THAT(rereadRows("5,lux,1\n4,lux,1\n"), HasSubstr("t.csv:3: t_ms 4 is before the 5"));
    EXPECT_THAT(rereadRows("0,user,256\n"), HasSubstr("is \"256\"; write a plain number from 0 to 255"));
    EXPECT_THAT(rereadRows("1e300,end,\n"), HasSubstr("t_ms is \"1e300\""));
    EXPECT_THAT(rereadRows("0,lid,shut\n"), HasSubstr("lid \"shut\" is not known; write one of open, closed"));
    EXPECT_THAT(rereadRows("0,idle,-1\n"), HasSubstr("t.csv:2: the idle time is \"-1\""));
    EXPECT_THAT(rereadRows("0,lesson,new 5 40\n"), HasSubstr("lesson is \"new 5 40\"; write a word, the lux and"));
    EXPECT_THAT(rereadRows("0,held,me 5 1\n"), HasSubstr("held \"me\" is not known; write one of curve, write"));
    EXPECT_THAT(rereadRows("0,power,usb\n"), HasSubstr("power \"usb\" is not known; write one of ac, battery"));
    EXPECT_THAT(rereadRows("0,profile,\"open\n"), HasSubstr("t.csv:2: a quotation mark is not closed"));
    EXPECT_THAT(rereadRows("0,profile," + std::string(5000, 'x')), HasSubstr("longer than 4096 bytes"));
}

} // namespace
} // namespace blfs::config
