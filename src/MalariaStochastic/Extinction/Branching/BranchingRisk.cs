using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>Looks for signs that the branching process is a poor approximation, without simulating.</summary>
/// <remarks>
/// Let Q(x, t) be the branching process's chance of extinction from state x at time t. By Dynkin's formula its error is
/// the expected integral, along a true run, of each rate's departure from its linear form times the change that its
/// transition makes to Q. Taking the ODE's solution for the run gives the error's sign and rough size, but no bound.
/// </remarks>
internal static class BranchingRisk
{
    private const int EvenIntervals = 256;

    // Extra times that close in on 0, where most lines' fate is decided.
    private const int EarlyTimes = 32;

    // Keeps the logarithm finite for a type whose line cannot end in the time that is left.
    private const double MinLogExtinction = -700;

    // A count that stays below this differs from its mean by a quarter or more.
    private const double SmallCount = 16;

    /// <summary>A clause that says why the chance by the horizon is in doubt, or null.</summary>
    public static string? Of(BranchingProcess process, double probability, CancellationToken cancellation)
    {
        if (process.Counts.Sum() == 0)
        {
            return null;
        }

        double[] times = Times(process.Horizon);
        double tolerance = Math.Max(0.1 * Math.Min(probability, 1 - probability), 1e-3 * probability);
        double error = EstimateError(process, times, probability, cancellation);
        if (error > tolerance)
        {
            return "is likely to be too low, because infection uses up susceptibles or otherwise holds itself back "
                + "while it can still die out";
        }

        if (error < -tolerance)
        {
            return "is likely to be too high, because the infected have more success at the numbers reached here "
                + "than they have alone";
        }

        return SmallRandomCount(process, times) is { } name
            ? Invariant($"uses the mean of '{name}', although that count stays below {SmallCount} and varies by chance")
            : null;
    }

    private static double[] Times(double horizon)
    {
        IEnumerable<double> early = Enumerable
            .Range(0, EarlyTimes)
            .Select(k => PortableMath.Pow(2, (k - EarlyTimes) / 3.0) / 16);
        IEnumerable<double> even = Enumerable.Range(0, EvenIntervals + 1).Select(k => (double)k / EvenIntervals);
        return [.. early.Union(even).Order().Select(share => share * horizon)];
    }

    // The true chance less the approximation's. It is 0 if it cannot be estimated.
    private static double EstimateError(
        BranchingProcess process,
        double[] times,
        double probability,
        CancellationToken cancellation
    )
    {
        var ode = MeanField.Of(process.Dynamics, [.. times], cancellation);
        if (ode is null || process.Follow(process.Horizon, times).Value is not { } chances)
        {
            return 0;
        }

        double integral = 0;
        double highest = 0;
        for (int k = 0; k < times.Length - 1; k++)
        {
            double[] logs =
            [
                .. Enumerable
                    .Range(0, process.Lineages.Types)
                    .Select(type =>
                        Math.Max(MinLogExtinction, process.Lineages.LogExtinction(chances.ByArrival[k], type))
                    ),
            ];
            double[] infected = [.. process.Dynamics.Model.Infected.Select(i => Math.Max(0, ode.States[k][i]))];
            double logChance = logs.Zip(infected, (log, count) => log * count).Sum();
            double[] departures = Departures(process, times[k], ode.States[k], infected);
            double width = (times[k + 1] - times[Math.Max(0, k - 1)]) / 2;
            for (int j = 0; j < departures.Length; j++)
            {
                double logAfter =
                    logChance + process.PerCapita.InfectedChanges[j].Sum(term => term.Count * logs[term.Compartment]);
                integral +=
                    width * departures[j] * (PortableMath.Exp(Math.Min(0, logAfter)) - PortableMath.Exp(logChance));
            }

            highest = Math.Max(highest, PortableMath.Exp(logChance));
        }

        // Q is convex, so at the mean of a true branching process it never exceeds its starting value. Any excess
        // shows an epidemic that burns out, even if it does so between two of the times.
        double excess = highest - probability;
        return excess > Math.Abs(integral) ? excess : integral;
    }

    // For each transition that changes the infected, its rate less the rate that the branching process assumes.
    private static double[] Departures(BranchingProcess process, double time, double[] counts, double[] infected)
    {
        // The state also holds the parameters that events set.
        double[] state = [.. process.StateAt(time)];
        counts.AsSpan(0, process.Dynamics.CompartmentCount).CopyTo(state);
        double[] departures = process.PerCapita.FullRates(time, state);
        ReadOnlySpan<double> rates = process.RatesAt(time);
        int j = 0;
        for (int e = 0; e < rates.Length; e++)
        {
            Outcome outcome = process.PerCapita.Outcomes[e];
            while (process.PerCapita.Transitions[j] < outcome.Transition)
            {
                j++;
            }

            departures[j] -= rates[e] * infected[outcome.Type];
        }

        return departures;
    }

    // An uninfected count that is small, changes by chance and matters to the rates, such as a switch for the weather.
    private static string? SmallRandomCount(BranchingProcess process, double[] times)
    {
        Dynamics dynamics = process.Dynamics;
        double[] peaks = new double[dynamics.StateSize];
        foreach (double time in times)
        {
            ReadOnlySpan<double> state = process.StateAt(time);
            for (int i = 0; i < peaks.Length; i++)
            {
                peaks[i] = Math.Max(peaks[i], state[i]);
            }
        }

        Rewriter withoutInfection = DiseaseFreeState.Clearing(dynamics.Model);
        IEnumerable<int> random = Enumerable
            .Range(0, dynamics.Rates.Length)
            .Where(j => !dynamics.Model.Transitions[j].IsRateRule && !withoutInfection.Rewrite(dynamics.Rates[j]).Is(0))
            .SelectMany(j => dynamics.Changes[j].Select(term => term.Compartment))
            .Distinct();
        foreach (int i in random.Where(i => peaks[i] is > 0 and < SmallCount))
        {
            // It matters if a change of about one standard deviation moves the rates by a tenth.
            double[] state = [.. process.StateAt(process.Horizon / 2)];
            double[] usual = [.. process.RatesAt(process.Horizon / 2)];
            var changed = new double[usual.Length];
            state[i] += Math.Sqrt(peaks[i]);
            process.PerCapita.Evaluate(process.Horizon / 2, state, changed);
            if (usual.Zip(changed, (a, b) => Math.Abs(a - b)).Sum() > 0.1 * usual.Sum())
            {
                return dynamics.Names[i];
            }
        }

        return null;
    }
}
