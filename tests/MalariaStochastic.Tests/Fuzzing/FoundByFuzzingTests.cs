using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Tests.Cli.Durability;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Fuzzing;

/// <summary>Kinds of input that once crashed a reader, kept apart from the generators.</summary>
public sealed class FoundByFuzzingTests : IDisposable
{
    private const string Observed = """
        initial.X = 1
        transitions.loss = "X -> @ X"
        incidence.cases = ["loss"]
        observations.o.file = "data.csv"
        observations.o.distribution = "poisson(mean=cases)"

        """;

    private readonly Workspace workspace = new();

    public void Dispose() => workspace.Dispose();

    [Fact]
    public void A_month_that_ends_after_the_calendar_is_refused() =>
        Refusal.Says(() => Load(Observed + "start = 9999-12-31", "time,value\nDec,1"), "not a valid time");

    [Theory]
    [InlineData("2024-01-01", "9999-12-31", "end")]
    [InlineData("2024-01-01", "9024-01-01", "start")]
    [InlineData("0001-01-01", "2024-01-01", "end")]
    public void Rows_whose_months_would_pass_the_calendar_do_not_crash(string first, string second, string marks)
    {
        string keys = $"start = {first}\nobservations.o.marks = '{marks}'";
        Exception? fault = Record.Exception(() => Load(Observed + keys, $"time,value\n{first},1\n{second},2"));
        Assert.True(fault is null or ScenarioException, fault?.ToString());
    }

    [Fact]
    public void A_span_that_overflows_is_refused() =>
        Refusal.Says(() => Load(Observed, "time,value\n-1e308,1\n1,1"), "finite");

    [Fact]
    public void A_stored_result_that_is_not_json_is_refused()
    {
        var work = new Workload();
        work.Ledger.Add("stage/0", json: "[1,");
        Refusal.Says(() => work.Map("stage", 1, (_, _) => new double[1]), "'stage' are damaged");
    }

    [Theory]
    [InlineData(0, 2)]
    [InlineData(3, 2)]
    [InlineData(1, int.MaxValue)]
    public void A_shard_that_cannot_exist_is_refused(int number, int count)
    {
        workspace.Interrupt("out", 1, "run", "closed-hamlet", "--replicates", "3", "--until", "1", "--every", "1");
        workspace.Rewrite("out", header => header with { Shard = new(number, count) });
        Refusal.Says(() => ShardSet.Read([workspace.Scratch.PathOf("out")]), "is damaged");
    }

    [Theory]
    [InlineData(int.MaxValue, 1)]
    [InlineData(1, int.MaxValue)]
    [InlineData(-1, 1)]
    public void Stored_sizes_beyond_the_file_allocate_nothing(int outputs, int quantities)
    {
        byte[] stored = [.. BitConverter.GetBytes(outputs), .. BitConverter.GetBytes(quantities), .. new byte[100]];
        using var reader = new BinaryReader(new MemoryStream(stored));
        Assert.Throws<InvalidDataException>(() => MalariaStochastic.Ensembles.EnsembleStatistics.Read(reader));
    }

    private Scenario Load(string toml, string csv)
    {
        workspace.Scratch.Write("data.csv", csv);
        return Scenario.Load(workspace.Scratch.Write("scenario.toml", toml));
    }
}
