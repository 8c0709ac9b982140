using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// Tells the model's trouble from the solver's. The model is at fault where a rate is undefined just ahead, or where a
/// rate or the state has grown enormously since the steps were last of an ordinary length.
/// </summary>
internal sealed class OdeDiagnosis(Dynamics dynamics, double horizon)
{
    private const double OrdinaryStep = 1e-4;
    private const double TinyStep = 1e-12;
    private const double Enormous = 1e3;

    // How far ahead to look for an undefined rate, as shares of the run.
    private static readonly double[] LookAheads = [0, 1e-14, 1e-11, 1e-8, 1e-5];

    private readonly double[] calmState = new double[dynamics.StateSize];
    private readonly Lazy<RateEquations> equations = new(() => new(dynamics, RatesAsWritten(dynamics)));
    private readonly Lazy<(int Transition, Expr Quotient)[]> quotients = new(() => QuotientsIn(dynamics));
    private double calmTime;

    /// <summary>Notes a point at which the solution is in no trouble.</summary>
    public void Remember(double time, double[] state)
    {
        calmTime = time;
        state.CopyTo(calmState, 0);
    }

    /// <exception cref="SimulationException">The solver has run into a pole of a rate.</exception>
    public void AfterStep(OdeSolver solver, double time, double[] state)
    {
        double step = solver.Time - solver.PreviousTime;
        bool isStruggling = solver.WasForced || step < TinyStep * horizon;
        if (isStruggling && TransitionWithPole(time, state) is { } transition)
        {
            throw Unbounded(transition, time, state);
        }

        if (step >= OrdinaryStep * horizon)
        {
            Remember(time, state);
        }
    }

    public SimulationException Explain(OdeFault fault, string? description, double time, double[] state)
    {
        bool hasGrown = Enumerable
            .Range(0, dynamics.CompartmentCount)
            .Any(i => Math.Abs(state[i]) > Enormous * calmState.Append(1).Max(Math.Abs));
        if (fault == OdeFault.BlowUp || (fault != OdeFault.TooManySteps && hasGrown))
        {
            return PathFailure.At("the solution blows up", dynamics, time, state, null);
        }

        if (UndefinedRateAhead(time, state) is { } undefined)
        {
            return undefined;
        }

        if (fault != OdeFault.TooManySteps && (TransitionWithPole(time, state) ?? SoaringRate(time, state)) is { } j)
        {
            return Unbounded(j, time, state);
        }

        string message = PathFailure.At(description ?? "the slope is undefined", dynamics, time, state, null).Message;
        return new(
            $"{message} This is a limit of the solver, and the model may be sound. "
                + "Look for a rate that jumps or oscillates very fast there, or use a stochastic engine."
        );
    }

    private static RateFunction RatesAsWritten(Dynamics dynamics)
    {
        var tape = new Numerics.ExpressionTape(dynamics.Rates);
        return (time, state, rates) => tape.Evaluate(time, state, [], rates);
    }

    private static (int, Expr)[] QuotientsIn(Dynamics dynamics) =>
        [
            .. dynamics
                .Rates.SelectMany((rate, j) => rate.Parts().Where(CanHavePole).Select(part => (j, part)))
                .DistinctBy(found => found.part),
        ];

    private static bool CanHavePole(Expr node) =>
        node is { Op: Op.Divide, Args: [_, { Op: not Op.Number }] } or { Op: Op.Power, Args: [_, { Value: < 0 }] };

    private SimulationException? UndefinedRateAhead(double time, double[] state)
    {
        foreach (double share in LookAheads)
        {
            double[] rates = [.. equations.Value.Rates(time + share * horizon, state)];
            int j = Array.FindIndex(rates, rate => !double.IsFinite(rate));
            if (j >= 0)
            {
                return PathFailure.BadRate(j, rates[j], dynamics, time, state, null);
            }
        }

        return null;
    }

    // A quotient that has soared while its divisor has collapsed, in a rate that has soared too.
    private int? TransitionWithPole(double time, double[] state)
    {
        foreach ((int transition, Expr quotient) in quotients.Value)
        {
            Expr divisor = quotient.Args[quotient.Op == Op.Divide ? 1 : 0];
            bool hasCollapsed = Growth(divisor, time, state) < 1 / Enormous;
            if (hasCollapsed && Growth(dynamics.Rates[transition], time, state) > Enormous)
            {
                return transition;
            }
        }

        return null;
    }

    private int? SoaringRate(double time, double[] state)
    {
        double calmSize = equations.Value.Rates(calmTime, calmState).ToArray().Append(0).Max(Math.Abs);
        double[] rates = [.. equations.Value.Rates(time, state)];
        int j = Array.FindIndex(rates, rate => calmSize > 0 && Math.Abs(rate) > Enormous * Enormous * calmSize);
        return j >= 0 ? j : null;
    }

    private double Growth(Expr expression, double time, double[] state)
    {
        double calm = expression.Evaluate(calmTime, calmState);
        return calm == 0 ? 1 : Math.Abs(expression.Evaluate(time, state) / calm);
    }

    // The solver stops a little short of the singularity, so only the first digits of the time are its own.
    private SimulationException Unbounded(int transition, double time, double[] state)
    {
        double rounded = double.Parse(Invariant($"{time:G5}"), System.Globalization.CultureInfo.InvariantCulture);
        string name = dynamics.Model.Transitions[transition].Name;
        return PathFailure.At($"transition '{name}' grows to an infinite rate", dynamics, rounded, state, null);
    }
}
