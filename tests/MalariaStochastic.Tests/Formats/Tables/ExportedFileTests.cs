using System.IO.Compression;
using System.Text;
using CsCheck;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Tests.Formats.Tables;

/// <summary>Files as surveillance systems and climate archives export them. Days are counted from a calendar.</summary>
public sealed class ExportedFileTests : IDisposable
{
    private const string Start = "start = 2024-01-01\n";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("202402", 31)]
    [InlineData("2024-02", 31)]
    [InlineData("2024M02", 31)]
    [InlineData("février 2024", 31)]
    [InlineData("févr.-2024", 31)]
    [InlineData("febrero de 2024", 31)]
    [InlineData("Março 2024", 60)]
    [InlineData("1er août 2024", 213)]
    [InlineData("15 de outubro de 2024", 288)]
    [InlineData("02feb2024", 32)]
    [InlineData("2024W05", 28)]
    [InlineData("2024-W05", 28)]
    [InlineData("202413", 84)]
    [InlineData("2025W1", 364)]
    [InlineData("W5 2024Sun 2024", 27)]
    [InlineData("2024SunW5", 27)]
    [InlineData("2024Q2", 91)]
    [InlineData("2025", 366)]
    [InlineData("2024060", 59)]
    [InlineData("20240301", 60)]
    [InlineData("2024_03_01", 60)]
    [InlineData("1704153600000", 1)]
    [InlineData("1.7041536E12", 1)]
    [InlineData("1704153600", 1)]
    [InlineData("Mar", 60)]
    public void A_date_or_period_is_placed_at_its_start(string time, double day) =>
        Assert.Equal(day, Assert.Single(Read($"time;value\n{time};1", Start).Times));

    [Theory]
    [InlineData("YEAR,MO,DY,value\n2024,1,1,1\n2024,3,1,2", "time = ['YEAR', 'MO', 'DY']")]
    [InlineData("dia,mes,año,value\n1,1,2024,1\n1,3,2024,2", "time = ['dia', 'mes', 'año']")]
    [InlineData("a,b,c,value\n2024,1,1,1\n2024,3,1,2", "time = ['a', 'b', 'c']")]
    [InlineData("YEAR,DOY,value\n2024,1,1\n2024,61,2", "time = ['YEAR', 'DOY']")]
    [InlineData("DOY,value\n1,1\n61,2", "time = 'DOY'")]
    [InlineData("year,month,value\n2024,janvier,1\n2024,3,2", "time = ['year', 'month']")]
    [InlineData("time,value\n45292,1\n45352,2", "time_format = 'spreadsheet'")]
    [InlineData("time,value\n,0.1 mm\n,-\n2024-01-01,1\n2024-03-01,2", "")]
    [InlineData("site,time,value\nB,202403,9\nA,202403,2\nB,202401,9\nA,202401,1", "where = { site = 'a' }")]
    [InlineData("time,value\n202312,NA\n202401,1\n202402,\n202403,2\n202404,NA", "missing = 'interpolate'")]
    [InlineData("time,value\n202401,1\n202402,-999\n202403,2", "missing = 'interpolate'\nmissing_codes = [-999]")]
    [InlineData("P,YEAR,JAN,FEB,MAR,ANN\nT,2024,7,7,7,7\nR,2024,1,,2,1.5", "time = 'YEAR'\nvalue = 'R'")]
    [InlineData("YEAR,JAN,FEB,MAR\n2024,1,5,2", "time = 'YEAR'\nvalue = ['JAN', 'MAR']")]
    [InlineData("unit,Jan 2024,Feb 2024,Mar 2024\nA,1,,2\nB,5,5,5", "where = { unit = 'A' }")]
    public void Every_layout_gives_the_same_table(string csv, string keys)
    {
        TimeTable table = Read(csv, Start + keys);
        Assert.Equal([0, 60], table.Times.ToArray());
        Assert.Equal([1, 2], table.Values.ToArray());
    }

    [Theory]
    [InlineData("1,204.5", "", 1204.5)]
    [InlineData("1.204,5", "", 1204.5)]
    [InlineData("1\u00A0204,5", "", 1204.5)]
    [InlineData("1'204", "", 1204)]
    [InlineData("12,34,567", "", 1234567)]
    [InlineData("62,", "", 62)]
    [InlineData("1,204", "decimal = '.'", 1204)]
    [InlineData("1,204", "decimal = ','", 1.204)]
    public void A_number_is_read_where_its_marks_are_certain(string text, string keys, double value) =>
        Assert.Equal(value, Read($"time;value\n0;{text}", keys).Values[0]);

    [Theory]
    [InlineData("time,value\n202401,1\n202402,2", "period = 365", "are codes for dates (month)")]
    [InlineData("time,value\n20240101,1", "period = 365", "needs 'start'")]
    [InlineData("time,value\n1704067200000,1", "", "needs 'start'")]
    [InlineData("time,value\n2024W53,1", Start, "'2024W53' is not a date")]
    [InlineData("y,n,value\n2024,1,1", Start + "time = ['y', 'n']", "time_format")]
    [InlineData("site,time,value\nA,0,1\nB,0,2", "", "where = { site = \"A\" }")]
    [InlineData("site,time,value\nPemba,0,1", "where = { site = 'Pmba' }", "Did you mean 'Pemba'?")]
    [InlineData("time,value\n0,1", "sheet = 'a'", "only to a workbook")]
    [InlineData("PK\u0003\u0004 broken", "", "cannot be read as an Excel workbook")]
    public void A_doubtful_file_is_refused_with_the_key_that_settles_it(string csv, string keys, string message) =>
        Refusal.Says(() => Read(csv, keys), message);

    [Fact]
    public void Month_numbers_are_not_taken_for_days()
    {
        string csv = "time,value\n" + string.Concat(Enumerable.Range(1, 12).Select(m => Invariant($"{m},{10 * m}\n")));
        Refusal.Says(() => Read(csv, "period = 365"), "time_format = \"month\"");
        TimeTable months = Read(csv, "period = 365\ntime_format = 'month'");
        Assert.Equal([10, 20, 120, 10], [months.At(0), months.At(31), months.At(334), months.At(365)]);
        Scenario days = Load(Encoding.UTF8.GetBytes(csv), "period = 365\ntime_format = 'number'");
        Assert.Equal(20, Scenario.Parse(ScenarioWriter.Write(days)).Model.Tables[0].At(2));
    }

    [Fact]
    public void A_gap_is_refused_only_where_a_run_reads_it_also_in_a_copy()
    {
        Scenario scenario = Load("time,value\n0,1\n1,1\n2,1\n3,NA\n4,1\n"u8.ToArray(), "");
        foreach (Model model in new[] { scenario.Model, Scenario.Parse(ScenarioWriter.Write(scenario)).Model })
        {
            TableCoverage.Require(model, 2);
            Refusal.Says(() => TableCoverage.Require(model, 4), "has a gap here", "missing = \"interpolate\"");
        }
    }

    [Fact]
    public void A_step_lasts_to_the_end_of_the_last_period() =>
        Assert.Equal(366, Read("time,value\n2024Q3,1\n2024Q4,2", Start + "interpolation = 'step'").Times[^1]);

    [Fact]
    public void Weeks_agree_with_the_ISO_calendar() =>
        Gen.Int[0, 60_000]
            .Check(300, days =>
            {
                DateTime date = new DateTime(1930, 1, 1).AddDays(days);
                int year = System.Globalization.ISOWeek.GetYear(date);
                int week = System.Globalization.ISOWeek.GetWeekOfYear(date);
                CalendarSpan span = CalendarSpan.Parse(Invariant($"{year}W{week}"))!.Value;
                Assert.True(span.Start.DayOfWeek == DayOfWeek.Monday && span.Start <= date && date < span.End);
            });

    [Fact]
    public void A_workbook_is_read_by_sheet()
    {
        byte[] workbook = TwoSheets();
        Refusal.Says(() => Load(workbook, Start), "sheet = \"north\"");
        TimeTable table = Load(workbook, Start + "sheet = 'South'").Model.Tables[0];
        Assert.Equal((60, 2.125), (table.Times[0], table.Values[0]));
    }

    private static byte[] TwoSheets()
    {
        const string Main = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'";
        const string Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        const string Package = "xmlns='http://schemas.openxmlformats.org/package/2006/relationships'";
        Dictionary<string, string> parts = new()
        {
            ["xl/workbook.xml"] = $"""
                <workbook {Main} xmlns:r='{Links}'><sheets>
                <sheet name='north' sheetId='1' r:id='a'/><sheet name='south' sheetId='2' r:id='b'/></sheets></workbook>
                """,
            ["xl/_rels/workbook.xml.rels"] = $"""
                <Relationships {Package}><Relationship Id='a' Type='{Links}/worksheet' Target='worksheets/sheet1.xml'/>
                <Relationship Id='b' Type='{Links}/worksheet' Target='worksheets/sheet2.xml'/>
                <Relationship Id='c' Type='{Links}/styles' Target='styles.xml'/></Relationships>
                """,
            ["xl/styles.xml"] =
                $"<styleSheet {Main}><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/></cellXfs></styleSheet>",
            ["xl/worksheets/sheet1.xml"] = Sheet("1"),
            ["xl/worksheets/sheet2.xml"] = Sheet("2.125"),
        };
        using var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach ((string name, string xml) in parts)
            {
                using var writer = new StreamWriter(archive.CreateEntry(name).Open());
                writer.Write(xml);
            }
        }

        return bytes.ToArray();

        static string Sheet(string value) =>
            $"""
                <worksheet {Main}><sheetData>
                <row><c t='inlineStr'><is><t>time</t></is></c><c t='inlineStr'><is><t>value</t></is></c></row>
                <row><c s='1'><v>45352</v></c><c><v>{value}</v></c></row></sheetData></worksheet>
                """;
    }

    private TimeTable Read(string csv, string keys) => Load(Encoding.UTF8.GetBytes(csv), keys).Model.Tables[0];

    private Scenario Load(byte[] file, string keys)
    {
        folder.Write("data", file);
        string toml = $"initial.X = 0\ntransitions.a = '-> X @ rain(t)'\n[tables.rain]\nfile = 'data'\n{keys}";
        return Scenario.Load(folder.Write("wet.toml", toml));
    }
}
