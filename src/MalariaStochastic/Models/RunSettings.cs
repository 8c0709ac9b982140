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

    // Output intervals multiplied by compartments, past which a model with arrays gets a longer default step.
    private const int DefaultRows = 100_000;

    public double? Until { get; init; }

    /// <summary>The time between outputs. By default a round step that gives 200 to 500 of them.</summary>
    public double? Every { get; init; }

    /// <summary>Null leaves the choice to the model: see <see cref="EngineFor"/>.</summary>
    public EngineKind? Engine { get; init; }

    public int Replicates { get; init; } = 1000;

    public ulong Seed { get; init; } = 1;

    /// <summary>Derived names and population totals to output beside the compartments.</summary>
    public ImmutableArray<string> Observe { get; init; } = [];

    /// <summary>The uncertain values that runs draw, or null if all of them use the model's own.</summary>
    public DrawSet? Draws { get; init; }

    public double Horizon =>
        Until switch
        {
            null => throw new ScenarioException(
                "the scenario does not say how long to run. Give 'until', in [run] or as an option."
            ),
            > 0 and < double.PositiveInfinity => Until.Value,
            _ => throw new ScenarioException(Invariant($"'until' must be a positive number, not {Until}.")),
        };

    // A forecast from a fit begins at the time of its states.
    private double First => Draws?.Time ?? 0;

    public EngineKind EngineFor(Model model) => Engine ?? (model.Agents is null ? EngineKind.Exact : EngineKind.Agent);

    /// <summary>
    /// Lengthens the default time between outputs for a large model, whose statistics would fill the memory.
    /// </summary>
    public RunSettings FittedTo(Model model)
    {
        const int MinIntervals = 4;
        int intervals = Math.Max(MinIntervals, DefaultRows / model.Compartments.Length);
        bool isLarge = model.Structure.HasArrays && intervals < DefaultIntervals;
        return Every is null && isLarge ? this with { Every = RoundStepBelow((Horizon - First) / intervals) } : this;
    }

    /// <summary>The start, then steps of 'every' from it, and always the horizon last.</summary>
    public ImmutableArray<double> OutputTimes()
    {
        double until = Horizon;
        double every = Every ?? RoundStepBelow((until - First) / DefaultIntervals);
        if (!(every > 0 && double.IsFinite(every)))
        {
            throw new ScenarioException(Invariant($"'every' must be a positive number, not {every}."));
        }

        RequireFewOutputTimes();
        IEnumerable<double> later = DecimalTime.Series(First, every).Skip(1);
        return [First, .. later.TakeWhile(time => time < DecimalTime.Tidy(until)), until];
    }

    public void RequireFewOutputTimes(SourceSpan? place = null)
    {
        if ((Until - First) / Every > MaxOutputTimes - 1)
        {
            throw new ScenarioException(
                Invariant($"until = {Until} with every = {Every} gives more than {MaxOutputTimes:N0} output times. ")
                    + "Raise 'every'.",
                place
            );
        }
    }

    /// <summary>The largest of 1, 2, 5, 10, 20 and so on, or of their tenths, that is not above a step.</summary>
    private static double RoundStepBelow(double step)
    {
        double decade = PortableMath.Pow(10, Math.Floor(PortableMath.Log10(step)));
        int[] multiples = [5, 2];
        int multiple = multiples.FirstOrDefault(factor => step >= factor * decade, 1);
        return DecimalTime.Tidy(decade * multiple);
    }
}
