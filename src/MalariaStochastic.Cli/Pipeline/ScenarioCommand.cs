using System.CommandLine;
using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Slurm;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Reports;

namespace MalariaStochastic.Cli.Pipeline;

/// <summary>What a <see cref="ScenarioCommand"/> works from.</summary>
/// <param name="Scenario">The scenario, with the common options and --engine applied.</param>
/// <param name="Options">The command line, for the command's own options.</param>
/// <param name="Inputs">The scenarios that the arguments name. Read no file, as a merge may not have it.</param>
/// <param name="Work">Runs the stages, with progress and cancellation.</param>
/// <param name="Warn">Prints a warning at once, and repeats it in the report.</param>
/// <param name="Advise">Prints advice about the run itself, which the report leaves out.</param>
internal sealed record Request(
    Scenario Scenario,
    ParseResult Options,
    ScenarioInputs Inputs,
    Workload Work,
    Action<string> Warn,
    Action<string> Advise
)
{
    /// <summary>Takes up a result's warnings. Those that the study has already passed on are not repeated.</summary>
    public void WarnOf(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
        {
            Warn(warning);
        }
    }
}

/// <summary>
/// A command that turns a scenario into an output folder. It only computes, and gives the same bundle for the same
/// request; <see cref="ScenarioPipeline"/> does the rest.
/// </summary>
internal abstract class ScenarioCommand(string name, string description)
{
    public string Name => name;

    public ScenarioOptions ScenarioOptions { get; } = new();

    public WorkOptions WorkOptions { get; } = new();

    public SlurmOptions SlurmOptions { get; } = new();

    /// <summary>The options that change no result.</summary>
    public IReadOnlyList<Option> NeutralOptions => [.. WorkOptions.All, .. SlurmOptions.All];

    /// <summary>
    /// The CSV files that it may write, so that a clash with the user's files is found before the work starts.
    /// </summary>
    public virtual IReadOnlyList<string> TableNames => [];

    /// <summary>
    /// Put this among <see cref="OwnOptions"/> to accept it. Its value arrives in the scenario's run settings.
    /// </summary>
    protected Option<string> EngineOption { get; } =
        OptionValues.DeclareChoice<EngineKind>("--engine", "How to simulate. By default the scenario's choice.");

    /// <summary>Put this among <see cref="OwnOptions"/> to accept it. Its value arrives in the model.</summary>
    protected Option<string> PeriodOption { get; } =
        OptionValues.Declare(
            "--period",
            "TIME",
            "The period for the periodic R0. By default it is found from the model."
        );

    /// <summary>
    /// Put this among <see cref="OwnOptions"/> to accept it, and call <see cref="DrawsOption.Apply"/>.
    /// </summary>
    protected Option<string> Draws { get; } = DrawsOption.Declare();

    protected virtual IReadOnlyList<Option> OwnOptions => [];

    /// <summary>Further scenarios, which follow SCENARIO.</summary>
    protected virtual IReadOnlyList<Argument> OwnArguments => [];

    /// <summary>Null if this is a shard, whose share of the work is now in the ledger.</summary>
    public abstract ResultBundle? Execute(Request request);

    /// <summary>Whether the result takes account of [agents]. If not, the user is warned.</summary>
    public virtual bool SimulatesAgents(Request request) =>
        OwnOptions.Contains(EngineOption) && request.Scenario.Run.EngineFor(request.Scenario.Model) == EngineKind.Agent;

    public Scenario Load(ParseResult parsed, ScenarioInputs inputs)
    {
        EngineKind? engine = OwnOptions.Contains(EngineOption) ? parsed.Choice<EngineKind>(EngineOption) : null;
        Scenario scenario = ScenarioOptions.Apply(parsed, inputs[parsed.GetRequiredValue(ScenarioOptions.Source)]);
        if (OwnOptions.Contains(PeriodOption) && parsed.Positive(PeriodOption) is { } period)
        {
            scenario = scenario.With(scenario.Model with { Period = period });
        }

        return scenario.With(scenario.Run with { Engine = engine ?? scenario.Run.Engine });
    }

    public Command Bind(Terminal terminal)
    {
        var command = new Command(name, description);
        foreach (Argument argument in OwnArguments)
        {
            command.Add(argument);
        }

        foreach (Option option in OwnOptions)
        {
            command.Add(option);
        }

        ScenarioOptions.AddTo(command);
        foreach (Option option in NeutralOptions)
        {
            command.Add(option);
        }

        command.Action = new ScenarioAction(this, terminal);
        return command;
    }
}
