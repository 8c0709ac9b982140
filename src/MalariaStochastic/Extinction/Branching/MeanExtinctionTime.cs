using MalariaStochastic.Analysis;
using MalariaStochastic.Engines.Ode;
using MathNet.Numerics.Integration;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>
/// The mean time to extinction of a branching process, as the integral over all time of the chance that some line
/// survives. It is finite only below the threshold.
/// </summary>
internal static class MeanExtinctionTime
{
    // At R0 = 1 the mean is infinite, and this close below it the threshold's rounding would show.
    private const double Subcritical = 1 - 1e-9;

    public static Answer<double> Of(BranchingProcess process, double? ultimate, CancellationToken cancellation)
    {
        if (process.Course == RateCourse.Changing)
        {
            return new NoAnswer("it is computed only where the rates per infected individual settle to constants");
        }

        if (process.Counts.Sum() == 0)
        {
            return 0;
        }

        if (ultimate < 1)
        {
            return new NoAnswer("some lines never die out, so the mean time is infinite");
        }

        if (ultimate is null || process.Reproduction!.R0 is not < Subcritical)
        {
            return new NoAnswer("the mean time is finite only where R0 is below 1");
        }

        return process.Course == RateCourse.Constant ? AtConstantRates(process, cancellation) : ByQuadrature(process);
    }

    private static double AnySurvives(BranchingProcess process, ReadOnlySpan<double> chances) =>
        -PortableMath.Expm1(process.Lineages.LogAllExtinct(chances, process.Counts));

    // The integral is one more equation beside the backward ones.
    private static double AtConstantRates(BranchingProcess process, CancellationToken cancellation)
    {
        // What is left then decays at least as fast as it has so far, and adds less than this share.
        const double MinSurvival = 1e-14;
        const double Endless = 1e30;
        int integral = 2 * process.Lineages.Types;
        var solver = new OdeSolver(
            Slope,
            0,
            [.. process.Lineages.AllSurvive(), 0],
            new() { Cancellation = cancellation }
        );
        double end = process.Horizon;
        while (solver.Slope[integral] > MinSurvival && end < Endless)
        {
            solver.Step(end);
            if (solver.Time >= end)
            {
                end *= 2;
            }
        }

        return solver.State[integral];

        void Slope(double time, ReadOnlySpan<double> at, Span<double> slope)
        {
            process.Lineages.Slope(process.SettledRates, at[..integral], slope[..integral]);
            slope[integral] = AnySurvives(process, at);
        }
    }

    // Each value of the integrand is a backward solution of its own, so Gauss's rule is used, on panels that double.
    private static Answer<double> ByQuadrature(BranchingProcess process)
    {
        const int NodesPerPanel = 16;
        const double NegligibleShare = 1e-10;
        const double MaxWork = 5e7;
        double workLimit = process.Work + MaxWork;
        double reached = process.Horizon;
        double start = 0;
        double end = Math.Min(process.Horizon, 1 / process.SettledRates!.Max());
        double mean = 0;
        while (process.Work < workLimit)
        {
            if (end > reached)
            {
                reached = 4 * end;
                if (process.Reach(reached) is { } obstacle)
                {
                    return new NoAnswer(obstacle.TrimEnd('.'));
                }
            }

            var rule = new GaussLegendreRule(start, end, NodesPerPanel);
            double survival = 1;
            for (int node = 0; node < NodesPerPanel; node++)
            {
                Answer<LineChances> chances = process.Follow(rule.GetAbscissa(node), []);
                if (!chances.Exists)
                {
                    return new NoAnswer(chances.Reason.TrimEnd('.'));
                }

                double atNode = AnySurvives(process, chances.Value.AtStart);
                mean += rule.GetWeight(node) * atNode;
                survival = Math.Min(survival, atNode);
            }

            if (survival * end <= NegligibleShare * mean)
            {
                return mean;
            }

            start = end;
            end *= 2;
        }

        return new NoAnswer("following the lines until they have all died out would take too long");
    }
}
