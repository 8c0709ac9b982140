using MalariaStochastic.Cli;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli;

/// <summary>The commands list, new and check.</summary>
public sealed class ScenarioFileCommandTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly StringWriter output = new(),
        errors = new();

    public void Dispose()
    {
        folder.Dispose();
        output.Dispose();
        errors.Dispose();
    }

    [Fact]
    public void List_gives_one_line_for_each_built_in()
    {
        Assert.Equal(0, Run("list"));
        Assert.Equal(
            BuiltInScenarios.Names.ToArray(),
            output.ToString().TrimEnd().Split('\n').Select(line => line.Split(' ')[0])
        );
    }

    [Fact]
    public void Every_copied_built_in_loads_where_it_lands()
    {
        foreach (string name in BuiltInScenarios.Names)
        {
            string path = folder.PathOf($"new/{name}.toml");
            Assert.Equal(0, Run("new", name, path));
            Assert.Equal(ScenarioWriter.Write(Scenario.Load(name)), ScenarioWriter.Write(Scenario.Load(path)));
            File.Delete(path);
        }
    }

    [Fact]
    public void New_never_overwrites_and_writes_nothing_for_a_wrong_name()
    {
        string mine = folder.Write("mine.toml", "my work");
        Assert.Equal(2, Run("new", "ross-macdonald", mine));
        Assert.Equal(2, Run("new", "ross-mcdonald", folder.PathOf("other.toml")));
        Assert.Equal([mine], Directory.GetFileSystemEntries(folder.PathOf("")));
        Assert.Equal("my work", File.ReadAllText(mine));
    }

    [Fact]
    public void Check_prints_the_transitions_the_ode_and_the_events()
    {
        Assert.Equal(
            0,
            Run("check", folder.Write("all.toml", Formats.Scenarios.ScenarioWriterTests.Everything), "--set", "β=0.5")
        );
        Assert.All(
            [
                "first bite  S + I -> 2 I  force * S",
                "dS/dt = -force * S + late",
                "dI/dt = force * S - I",
                "2 * β = 1",
                "move each of I to S with chance late",
                "gamma(shape=2, mean=1)",
            ],
            line => Assert.Contains(line, output.ToString(), StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("X = 0.5", 0, "needs whole individuals")]
    [InlineData("X = 1\n[transitions]\nloss = 'X -> @ -X'", 0, "starts at -1")]
    [InlineData(
        "X = 4\nY = 0\n[transitions]\npairing = '2 X -> Y @ X * (X - 1)'\n[run]\nuntil = 1\nengine = 'agent'",
        0,
        "cannot read transition 'pairing'"
    )]
    [InlineData("X = 'Y'", 2, "unknown name 'Y'")]
    [InlineData(
        "X = 1\n[transitions]\nx = '-> X @ r(t)'\n[tables.r]\ntimes = [0, 1]\nvalues = [1, 1]\n[run]\nuntil = 2",
        2,
        "covers times 0 to 1"
    )]
    public void Check_says_what_would_stop_a_run(string toml, int code, string message)
    {
        Assert.Equal(code, Run("check", folder.Write("x.toml", "[initial]\n" + toml)));
        Assert.Contains(message, errors.ToString(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("check closed-hamlet --set I_h=-2", "'I_h' would start at -2")]
    [InlineData("check closed-hamlet --set size=-1", "'S_h' would start at -")]
    [InlineData("check bednet-campaign --set coverage=80", "would move a fraction of 80")]
    [InlineData("check closed-hamlet --set N_h=5", "set a name that it is defined from")]
    [InlineData("check closed-hamlet --set a=1,b=2", "once for each name")]
    [InlineData("check closed-hamlet --replicates 10.000", "must be a whole number")]
    [InlineData("check closed-hamlet --infected Sick", "The choices are S_h, I_h, S_v, I_v.")]
    [InlineData("new closed-hamlet village.xml", "use 'malaria export'")]
    [InlineData("new closed-hamlet village.tex", "use 'malaria export'")]
    public void A_slip_on_the_command_line_is_refused(string line, string cause)
    {
        Assert.Equal(2, Run(line.Split(' ')));
        Assert.Contains(cause, errors.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void An_ode_that_goes_below_zero_gets_a_warning()
    {
        string path = folder.Write("x.toml", "[initial]\nX = 5\n[[events]]\nat = 1\nset = { X = 'X - 7' }");
        Assert.Equal(
            0,
            Run("run", path, "--until", "2", "--engine", "ode", "--no-report", "--out", folder.PathOf("out"))
        );
        Assert.Contains("'X' is -2 at time 1,", errors.ToString(), StringComparison.Ordinal);
    }

    private int Run(params string[] arguments) => Shell.Run(arguments, new(output, errors));
}
