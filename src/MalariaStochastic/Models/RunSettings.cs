using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using static System.FormattableString;

namespace MalariaStochastic.Models;

/// <summary>How to run a model: the scenario's [run] table, after any options.</summary>
internal sealed record RunSettings
{
    public const int MaxOutputTimes = 100_001;
    public const int MaxReplicates = 1_000_000_000;
    private const int DefaultIntervals = 200;

    public double? Until { get; init; }

    /// <summary>The time between outputs. By default a round step that gives 200 to 500 of them.</summary>
    public double? Every { get; init; }

    /// <summary>Null leaves the choice to the model: see <see cref="EngineFor"/>.</summary>
    public EngineKind? Engine { get; init; }

    public int Replicates { get; init; } = 1000;

    public ulong Seed { get; init; } = 1;

    /// <summary>Derived names and population totals to output beside the compartments.</summary>
    public ImmutableArray<string> Observe { get; init; } = [];

    public double Horizon =>
        Until switch
        {
            null => throw new ScenarioException(
                "the scenario does not say how long to run. Give --until, or 'until' in [run]."
            ),
            > 0 and < double.PositiveInfinity => Until.Value,
            _ => throw new ScenarioException(Invariant($"'until' must be a positive number, not {Until}.")),
        };

    public EngineKind EngineFor(Model model) => Engine ?? (model.Agents is null ? EngineKind.Exact : EngineKind.Agent);

    /// <summary>0, every, 2 every and so on, and always the horizon last.</summary>
    public ImmutableArray<double> OutputTimes()
    {
        double until = Horizon;
        double every = Every ?? RoundStepBelow(until / DefaultIntervals);
        if (!(every > 0 && double.IsFinite(every)))
        {
            throw new ScenarioException(Invariant($"'every' must be a positive number, not {every}."));
        }

        RequireFewOutputTimes();
        return [.. DecimalTime.Series(0, every).TakeWhile(time => time < DecimalTime.Tidy(until)), until];
    }

    public void RequireFewOutputTimes(SourceSpan? place = null)
    {
        if (Until / Every > MaxOutputTimes - 1)
        {
            throw new ScenarioException(
                Invariant(
                    $"until = {Until} with every = {Every} gives more than {MaxOutputTimes:N0} output times. Raise 'every'."
                ),
                place
            );
        }
    }

    private static double RoundStepBelow(double step)
    {
        double decade = Math.Pow(10, Math.Floor(Math.Log10(step)));
        return DecimalTime.Tidy(
            decade
                * (
                    step >= 5 * decade ? 5
                    : step >= 2 * decade ? 2
                    : 1
                )
        );
    }
}
