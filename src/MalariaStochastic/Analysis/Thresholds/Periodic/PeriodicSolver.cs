using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.Thresholds.Periodic;

/// <summary>
/// Finds how a model repeats in the long run when nobody is infected. The equations are compiled once, and serve every
/// copy of the model with other parameters or initial counts. Any number of threads may use one.
/// </summary>
internal sealed class PeriodicSolver
{
    /// <summary>The reason for a model that is constant after its last event or switch.</summary>
    public const string NothingRepeats = "There is no periodic R0: nothing in the model repeats.";

    /// <summary>The reason for a model whose frozen R0 is its threshold after all.</summary>
    public const string NothingMatters = "There is no periodic R0: no change with time affects a rare infection.";

    private readonly Model model;
    private readonly ImmutableArray<InfectionFlow> flows;
    private readonly Lazy<PeriodicEquations> equations;
    private readonly Lazy<double> ownPeriod;

    public PeriodicSolver(Model model, ImmutableArray<InfectionFlow> flows)
    {
        this.model = model;
        Relevant = RelevantPart.Of(model);
        this.flows = flows;
        equations = new(() => new(Relevant, flows));
        ownPeriod = new(() => new TimePattern(new(Relevant.Model)).OfModel().Value.Period);
    }

    public RelevantPart Relevant { get; }

    /// <param name="variant">The model, with any of its parameters and initial counts changed.</param>
    /// <param name="cancellation">Stops the work.</param>
    public Answer<PeriodicRegime> Regime(Model variant, CancellationToken cancellation)
    {
        Model reduced = Relevant.Model with { Parameters = variant.Parameters, Compartments = variant.Compartments };
        // These are faults of the model that a run would report, such as a rate that is undefined.
        try
        {
            var dynamics = new Dynamics(reduced);
            if (dynamics.Events.FirstOrDefault(e => e.When is { UsesState: true }) is { } reactive)
            {
                return None(
                    $"{ModelEvent.Phrase(reactive.Name)} waits for a condition on the state, so it need not repeat"
                );
            }

            if (dynamics.Events.FirstOrDefault(e => e.Draws) is { } random)
            {
                return None(
                    $"{ModelEvent.Phrase(random.Name)} draws at random, and the mean of its draws gives no threshold"
                );
            }

            var pattern = new TimePattern(dynamics);
            return Repetition(dynamics, pattern)
                .Then(found => PeriodicRegime.Find(EquationsFor(reduced), dynamics, pattern, found, cancellation));
        }
        catch (Exception fault) when (fault is SimulationException or ScenarioException)
        {
            return None(fault.Message.TrimEnd('.'));
        }
    }

    public static NoAnswer None(string cause) => new($"There is no periodic R0: {cause}.");

    // The definition of a parameter that follows an event is built into the equations, so a new one needs new ones.
    private PeriodicEquations EquationsFor(Model variant)
    {
        bool isBuiltIn = equations.Value.BuiltInParameters.Any(p => variant.Parameters[p] != model.Parameters[p]);
        return isBuiltIn ? new(Relevant with { Model = variant }, flows) : equations.Value;
    }

    private Answer<Repetition> Repetition(Dynamics dynamics, TimePattern pattern)
    {
        Answer<Trend> found = pattern.OfModel();
        if (model.Period is { } given)
        {
            bool isTrue = found.Exists && TimePattern.IsMultiple(given, found.Value.Period);
            double lastFirstFiring = dynamics.Events.Select(e => e.At?.Value ?? 0).Append(0).Max();
            double start = found.Exists ? found.Value.Start : lastFirstFiring;
            string? assumption = isTrue
                ? null
                : Invariant($"The model was not found to repeat every {given:G9}. ")
                    + Invariant($"The periodic R0 takes its stretch from time {start:G9} to {start + given:G9} ")
                    + "to repeat for ever.";
            return new Repetition(start, given, assumption);
        }

        if (!found.Exists)
        {
            return None(found.Reason);
        }

        // A copy whose season is switched off still has the period of the model as written.
        double period = found.Value.Period > 0 ? found.Value.Period : ownPeriod.Value;
        if (period > 0)
        {
            return new Repetition(found.Value.Start, period, null);
        }

        return new NoAnswer(dynamics.Model.ChangesWithTime() ? NothingRepeats : NothingMatters);
    }
}

/// <summary>The stretch of time that repeats.</summary>
/// <param name="Start">When the first full period begins.</param>
/// <param name="Period">Its length.</param>
/// <param name="Assumption">A sentence if the period was given and could not be confirmed, and otherwise null.</param>
internal sealed record Repetition(double Start, double Period, string? Assumption);
