using System.Text;
using CsCheck;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Tests.Formats.Tables;

public sealed class TableReaderTests : IDisposable
{
    private const string Start = "start = 2024-01-31";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("day,rain\n0,1.5\n1,-2\n30,1.234\n", "")]
    [InlineData("day;rain\r\n0;1,5\r\n1;-2\r\n30;1,234", "")]
    [InlineData("day\train\n0\t1,5\n1\t−2\n30\t1,234", "")]
    [InlineData("\"day\",\"rain\"\n\"0\",\"1,5\"\n1,-2\n30,\"1,234\"", "")]
    [InlineData(
        "sep=;\nRain, 5\" gauge; by day\n\n;;\n RAIN ;note; Day\n"
            + "1.5;\"a;\nb\";0\n;;\n\n-2;;1\n# checked\n1.234;;30;\nSource: us",
        ""
    )]
    [InlineData("day,rain\n(d),mm/day\n0,1.5\n1,-2\n30,1.234\nTotal,0.734", "")]
    [InlineData("site,day,rain\nA,0,1.5\n#N/A,1,-2\n#B,2,7\n###\nA,30,1.234", "")]
    [InlineData("day,rain\n30,1.234\n1,-2\n0,15e-1", "")]
    [InlineData("day,rain\n2024-01-31,1.5\n2024-02-01T00:00:00Z,-2\n2024/3/1 0:00,1.234", Start)]
    [InlineData("day,rain\n31/01/2024,1.5\n01/02/2024,-2\n01/03/2024,1.234", Start)]
    [InlineData("day,rain\n1/31/2024,1.5\n2/1/2024,-2\n3/1/2024,1.234", "start = '2024-01-31'")]
    [InlineData("day;rain\n31.01.2024;1,5\n01.02.2024;-2\n01.03.2024;1,234", Start)]
    [InlineData("day,rain\n31 jan 2024,1.5\n\"February 1, 2024\",-2\nMar 2024,1.234", Start)]
    [InlineData("day,rain\n02/01/2024,1.5\n03/01/2024,-2\n01/02/2024,1.234", "start = 2024-01-02\ndate_order = 'dmy'")]
    public void A_table_reads_the_same_however_it_was_saved(string csv, string keys)
    {
        TimeTable table = Read(Encoding.UTF8.GetBytes(csv), keys);
        Assert.Equal([0, 1, 30], table.Times.ToArray());
        Assert.Equal([1.5, -2, 1.234], table.Values.ToArray());
    }

    [Fact]
    public void Excels_unicode_text_is_read() =>
        Assert.Equal(2.5, Read(Encoding.Unicode.GetBytes("\uFEFFday\train\r\n0\t2,5\r\n"), "").At(0));

    [Fact]
    public void Dates_are_counted_in_the_scenarios_time_unit() =>
        Assert.Equal([-1, 2], Read("day,rain\n2024-01-24,1\n2024-02-14,1"u8.ToArray(), Start, "week").Times.ToArray());

    [Theory]
    [InlineData("day;rain\n0;1,234", "", "rain.csv:2:3: '1,234' is ambiguous")]
    [InlineData("day;rain\n0;1.234\n1;7", "", "rain.csv:2:3: '1.234' is ambiguous")]
    [InlineData("day;rain\n0;0,5\n1;1.234", "", "rain.csv:3:3: '1.234' has a different mark")]
    [InlineData("day,rain\n0,0.5\n1,\"1,234\"", "", "rain.csv:3:3: '1,234' has a different mark")]
    [InlineData("day,rain\n0,1\n#REF!,2\n2,3", "", "rain.csv:3:1: '#REF!' is not a number")]
    [InlineData("day,rain\n0,1\n#N/A,2", "", "rain.csv:3:1: the column 'day' has a gap")]
    [InlineData("day,rain\n0,1,5", "", "rain.csv:2:5: this row has more cells")]
    [InlineData("day,rain\n0,5 mm", "", "'5 mm' is not a number")]
    [InlineData("day,rain\n0,1\n\n1,\n2,1", "period = 3", "rain.csv:4:3: the table 'rain' has a gap")]
    [InlineData("day,rain\n0,1\n1", "period = 3", "missing = \"interpolate\"")]
    [InlineData("day,rain\n0,NA", "", "has a gap")]
    [InlineData("day,rain\n0,1\nmoved gauge\n1,1", "", "rain.csv:3:1: this line interrupts")]
    [InlineData("day,rain,note\n0,1,5\" fell\n1,2,\n2,3,", "", "quote that is not closed")]
    [InlineData("day,rain\n0,1\n1,1\n1,2", "", "rain.csv:4:1: times must rise")]
    [InlineData("day,rein\n0,1", "", "no column 'rain'. Did you mean 'rein'?")]
    [InlineData("Title\ndate;mm\n0;1", "", "'date', 'mm'")]
    [InlineData("day,rain,rain\n0,1,2", "", "two columns")]
    [InlineData("day,rain\n", "", "no points")]
    [InlineData("", "", "is empty")]
    [InlineData("day,rain\n2024-01-31,1", "", "needs 'start'")]
    [InlineData("day,rain\n45322,1", Start, "'45322' is not a date")]
    [InlineData("day,rain\n2023-02-29,1", Start, "is not a date")]
    [InlineData("day,rain\n01/01/2024,1\n01/02/2024,1", Start, "rain.csv:3:1: the date '01/02/2024' is ambiguous")]
    [InlineData(
        "day,rain\n13/01/2024,1\n01/14/2024,1",
        Start,
        "'13/01/2024' has its day first, which disagrees with '01/14/2024'"
    )]
    [InlineData("day,rain\n13/01/2024,1", Start + "\ndate_order = 'mdy'", "disagrees with 'date_order'")]
    [InlineData("day,rain\n13/01/24,1", Start, "year has two digits")]
    public void What_cannot_be_read_for_certain_is_refused_with_its_cause(string csv, string keys, string message) =>
        Refusal.Says(() => Read(Encoding.UTF8.GetBytes(csv), keys), message);

    [Fact]
    public void Any_text_is_either_read_or_refused()
    {
        Gen<char[]> bodies = Gen.Char["0123,,;\n\n\". -ex\t"].Array[0, 14];
        bodies.Check(500, body =>
        {
            string csv = "day,rain\n0,1\n" + new string(body);
            Exception? fault = Record.Exception(() => Read(Encoding.UTF8.GetBytes(csv), ""));
            Assert.True(fault is null or ScenarioException, $"{fault}\n{csv}");
        });
    }

    private TimeTable Read(byte[] csv, string keys, string unit = "day")
    {
        folder.Write("rain.csv", csv);
        string toml =
            $"time_unit = '{unit}'\n[initial]\nX = 0\n[tables.rain]\n"
            + $"file = 'rain.csv'\ntime = 'day'\nvalue = 'rain'\n{keys}";
        return Scenario.Load(folder.Write("wet.toml", toml)).Model.Tables[0];
    }
}
