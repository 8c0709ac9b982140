using MalariaStochastic.Formats.Scenarios;

namespace MalariaStochastic.Tests.Formats.Arrays;

public sealed class ArrayFileTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("place,A,B\nA,1,2.5\nB,3,4")]
    [InlineData(",B,A\nB,4,3\nA,2.5,1")]
    [InlineData("\"\",\"A\",\"B\"\r\n\"A\",1,2.5\r\n\"B\",3,4\r\n")]
    [InlineData("Time spent, by place\n\nplace;A;B\nA;1;2,5\nB;3;4\nSource: a survey")]
    [InlineData("place\ta\tb\na\t1\t2.5\nb\t3\t4")]
    [InlineData("B,A,place\n2.5,1,A\n4,3,B")]
    [InlineData("place,A,B,Remarks\n,-,-,\nA,1,2.5,checked\nB,3,4,")]
    [InlineData("from,to,share\nB,B,4\nA,A,1\nA,B,2.5\nB,A,3")]
    [InlineData("q,p,share\nB,B,4\nA,A,1\nB,A,2.5\nA,B,3")]
    [InlineData(",from,to,share\n1,B,B,4\n2,A,A,1\n3,A,B,2.5\n4,B,A,3")]
    [InlineData("to,n,from,x\nB,9,B,4\nA,9,A,1\nB,9,A,2.5\nA,9,B,3", ", labels = [\"from\", \"to\"], value = \"x\"")]
    [InlineData("year,place,A,B\n2023,A,0,0\n2024,A,1,2.5\n2024,B,3,4", ", where = { year = 2024 }")]
    public void A_matrix_is_matched_by_label(string csv, string options = "") =>
        Assert.Equal([1, 2.5, 3, 4], Load("w[p in place, q in place]", csv, options).Model.ParameterValues());

    [Theory]
    [InlineData("w[place]", "place,size\nB,2\nA,1")]
    [InlineData("w[place]", "B,2\nA,1")]
    [InlineData("w[place]", "B,A\n2,1")]
    [InlineData("w[place]", "code,place,w,area\n7,B,2,9\n8,A,1,9\nTotal,,3,18")]
    [InlineData("w[place]", "name,size\n,(people)\nB,2\nA,1")]
    [InlineData("w[number]", "village,size\n2,2\n1,1")]
    [InlineData("w[p in place, q in place] if p != q", "place,A,B\nA,,1\nB,2,NA")]
    [InlineData("w[p in place, q in place] if p != q", "from,to,rate\nA,A,NA\nA,B,1\nB,A,2")]
    [InlineData("w[p in number, q in number] if p != q", ",2,1\n1,1,0\n2,0,2")]
    [InlineData("w[p in number, q in number] if p != q", "from,to,rate\n2,1,2\n1,2,1")]
    public void A_vector_or_a_filtered_matrix_is_matched_by_label(string key, string csv) =>
        Assert.Equal([1, 2], Load(key, csv).Model.ParameterValues());

    [Theory]
    [InlineData("place,A,B\nA,1,2", "w.csv:1:1", "the label 'B'")]
    [InlineData("place,A\nA,1\nB,3", "w.csv:2:1", "the label 'B'", "'w[A,B]'")]
    [InlineData("place,A,B\nA,1,\nB,3,4", "w.csv:2:1", "'w[A,B]'")]
    [InlineData("place,A,B\nA,1,2\nB,3,4\nA,1,2", "w.csv:4:1", "'A' is given twice")]
    [InlineData("place,A,B,A\nA,1,2,1\nB,3,4,3", "w.csv:1:11", "'A' is given twice")]
    [InlineData("place,A,B\nA,1,2\nB,3,4\nC,5,6", "w.csv:4:1", "'C' is not a label of 'place'")]
    [InlineData("place,A,Mafia\nA,1,2\nB,3,4", "w.csv:1:9", "'Mafia' is not a label of 'place'")]
    [InlineData("from,to,x\nA,A,1\nA,B,1\nB,A,1\nA,B,1", "w.csv:5:1", "'A, B' is given twice")]
    [InlineData("1,2\n3,4", "by label and never by position")]
    [InlineData("place,A,B\nA,1,two\nB,3,4", "w.csv:2:5")]
    public void A_missing_repeated_or_unknown_label_is_refused_by_name(string csv, params string[] parts) =>
        Refusal.Says(() => Load("w[place, place]", csv), parts);

    [Theory]
    [InlineData("time,B,A\n0,2,1\n9,2,1", "")]
    [InlineData("time,mm_B,mm_A\n0,2,1\n9,2,1", "value = \"mm_{p}\"")]
    [InlineData("site,time,value\nB,0,2\nA,0,1\nB,9,2\nA,9,1", "where = { site = \"p\" }")]
    public void A_table_has_a_column_or_a_group_of_rows_for_each_element(string csv, string keys)
    {
        folder.Write("rain.csv", csv);
        Scenario scenario = LoadSections($"[tables.\"rain[p in place]\"]\nfile = \"rain.csv\"\n{keys}");
        Assert.Equal([1, 2], scenario.Model.Tables.Select(table => table.At(5)));
        Assert.Equal([1, 2], Scenario.Parse(ScenarioWriter.Write(scenario)).Model.Tables.Select(table => table.At(5)));
    }

    [Fact]
    public void The_written_scenario_carries_the_files_values()
    {
        string text = ScenarioWriter.Write(Load("w[place, place]", "place,A,B\nA,1,2.5\nB,3,4"));
        Assert.DoesNotContain("w.csv", text, StringComparison.Ordinal);
        Assert.Equal([1, 2.5, 3, 4], Scenario.Parse(text).Model.ParameterValues());
    }

    private Scenario Load(string key, string csv, string options = "")
    {
        folder.Write("w.csv", csv);
        return LoadSections($"[parameters]\n\"{key}\" = {{ file = \"w.csv\"{options} }}");
    }

    private Scenario LoadSections(string sections) =>
        Scenario.Load(
            folder.Write("s.toml", $"dimensions = {{ place = [\"A\", \"B\"], number = 2 }}\ninitial.X = 1\n{sections}")
        );
}
