using System.Globalization;
using MalariaStochastic.Cli.Explore.Messages;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Explore.Inputs;

/// <summary>The run settings that the user has changed in the page. Null leaves one as the scenario has it.</summary>
internal sealed record RunChoices(
    double? Until = null,
    int? Replicates = null,
    ulong? Seed = null,
    EngineKind? Engine = null,
    string? Infected = null
)
{
    /// <summary>For a scenario that does not say how long to run, as SBML files do not.</summary>
    public const double DefaultUntil = 100;

    /// <exception cref="ScenarioException">The value does not suit the option.</exception>
    public RunChoices With(RunOption option, string value, ExploreLimits limits)
    {
        string? text = string.IsNullOrWhiteSpace(value) ? null : value.Trim();
        return option switch
        {
            RunOption.Until => this with { Until = text is null ? null : ReadUntil(text) },
            RunOption.Replicates => this with { Replicates = text is null ? null : ReadReplicates(text, limits) },
            RunOption.Seed => this with { Seed = text is null ? null : ReadSeed(text) },
            RunOption.Engine => this with { Engine = text is null ? null : ReadEngine(text) },
            _ => this with { Infected = text },
        };
    }

    /// <summary>Drops the choices that an edit of the text has overtaken.</summary>
    public RunChoices After(Scenario before, Scenario edited) =>
        new(
            before.Run.Until == edited.Run.Until ? Until : null,
            before.Run.Replicates == edited.Run.Replicates ? Replicates : null,
            before.Run.Seed == edited.Run.Seed ? Seed : null,
            before.Run.Engine == edited.Run.Engine ? Engine : null,
            edited.Model.Infected.IsEmpty ? Infected : null
        );

    public RunSettings ApplyTo(RunSettings run, ExploreLimits limits) =>
        run with
        {
            Until = Until ?? run.Until ?? DefaultUntil,
            Replicates = Replicates ?? Math.Min(run.Replicates, limits.Replicates),
            Seed = Seed ?? run.Seed,
            Engine = Engine ?? run.Engine,
        };

    private static double ReadUntil(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double until)
        && until is > 0 and < double.PositiveInfinity
            ? until
            : throw new ScenarioException("the length of a run must be a positive number.");

    private static int ReadReplicates(string text, ExploreLimits limits) =>
        int.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out int count)
        && count >= 1
        && count <= limits.Replicates
            ? count
            : throw new ScenarioException(
                Invariant($"the page makes from 1 to {limits.Replicates:N0} runs. For more, use 'malaria run'.")
            );

    private static ulong ReadSeed(string text) =>
        ulong.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out ulong seed)
            ? seed
            : throw new ScenarioException("the seed must be a whole number, 0 or more.");

    private static EngineKind ReadEngine(string text) =>
        Enum.TryParse(text, ignoreCase: true, out EngineKind engine) && Enum.IsDefined(engine)
            ? engine
            : throw new ScenarioException("there is no such engine.");
}
