using MalariaStochastic.Models;
using MalariaStochastic.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Analysis.Thresholds.Periodic;

/// <summary>
/// The periodic disease-free state: the state without infection that one period carries to itself. The model is run
/// period after period, so it finds the state that the ODE reaches, with its conserved totals. A slow approach, as of
/// human births and deaths, is sped up by reduced rank extrapolation (Eddy 1979; Smith, Ford and Sidi 1987). It fails
/// where the counts grow for ever, or cycle with a period of their own, or return from a trough too deep to follow.
/// </summary>
internal sealed class DiseaseFreeCycle(PeriodFlow flow, IReadOnlySet<int> relevant)
{
    private const int MaxPeriods = 3000;
    private const long MaxWork = 5_000_000_000;
    private const int PeriodsPerExtrapolation = 6;

    // The relative change over a period that counts as none. It is the error of a step of the solver.
    private const double Repeats = 1e-10;

    // A count that has fallen this far below its peak, keeps falling and has no season of plenty, is going to 0.
    private const double Vanished = 1e-13;

    // A count this far below its peak, as in a dry season, has gathered more error, and need repeat only to this share.
    private const double Trough = 1e-6;

    // The solver does not follow a count this far below its peak.
    private const double Unresolved = 1e-80;

    // Growth by this factor has no limit.
    private const double Boundless = 1e20;

    private readonly Dynamics dynamics = flow.Dynamics;
    private readonly double[] peaks = flow.Peaks;

    /// <summary>The state at the start of each period. A reason is a clause.</summary>
    public Answer<double[]> From(double[] start)
    {
        double size = Math.Max(1, Vectors.MaxMagnitude(start));
        List<double[]> recent = [start];
        for (int period = 0; period < MaxPeriods && flow.Work < MaxWork; period++)
        {
            double[] state = recent[^1];
            double[] next = flow.Next(state);
            if (flow.LostInTrough is { } lost)
            {
                return TooDeep(lost);
            }

            if (Fault(next, size) is { } fault)
            {
                return new NoAnswer(fault);
            }

            if (Limit(state, next) is { } limit)
            {
                return Checked(limit, next);
            }

            recent.Add(next);
            if (recent.Count > PeriodsPerExtrapolation)
            {
                recent = [Extrapolated(recent) ?? next];
            }
        }

        return new NoAnswer("without infection, the counts do not settle into a cycle with the period of the model");
    }

    private bool Matters(int i) => i >= dynamics.CompartmentCount || relevant.Contains(i);

    private string? Fault(double[] state, double size)
    {
        foreach (int i in dynamics.Model.Infected.Where(i => state[i] != 0))
        {
            return $"'{dynamics.Names[i]}' changes even when nobody is infected";
        }

        int largest = Enumerable.Range(0, state.Length).MaxBy(i => Matters(i) ? Math.Abs(state[i]) : 0);
        return Matters(largest) && Math.Abs(state[largest]) > Boundless * size
            ? $"without infection, '{dynamics.Names[largest]}' grows without limit"
            : null;
    }

    private double[]? Limit(double[] state, double[] next)
    {
        double[] limit = [.. next];
        bool repeats = true;
        foreach (int i in Enumerable.Range(0, state.Length).Where(Matters))
        {
            peaks[i] = Math.Max(peaks[i], Math.Max(Math.Abs(state[i]), Math.Abs(next[i])));

            // What an event stores, such as a time, may be 0 but for rounding.
            double size = i < dynamics.CompartmentCount ? Math.Abs(next[i]) : Math.Max(peaks[i], flow.Drift(i));
            double change = Math.Abs(next[i] - state[i]);
            bool isInTrough = size <= Trough * peaks[i];
            bool isSame = change <= (isInTrough ? Trough : Repeats) * size;
            bool isFalling = size <= Math.Min(Vanished * peaks[i], Math.Abs(state[i])) && !isSame;
            bool isFading = isFalling && WasScarceAllPeriod(i);
            if (isFading || size <= Unresolved * peaks[i] || (isInTrough && next[i] < 0))
            {
                limit[i] = 0;
            }
            else
            {
                repeats &= isSame;
            }
        }

        return repeats ? limit : null;
    }

    private bool WasScarceAllPeriod(int i) => flow.PeriodPeaks[i] <= Trough * peaks[i];

    // Rounding a count to 0 is harmless if it is dying out, or is refilled from elsewhere. It is not if the count
    // renews itself from the trace that was rounded away.
    private Answer<double[]> Checked(double[] limit, double[] unrounded)
    {
        int[] rounded =
        [
            .. Enumerable
                .Range(0, dynamics.CompartmentCount)
                .Where(i => limit[i] == 0 && unrounded[i] > 0 && !WasScarceAllPeriod(i)),
        ];
        if (rounded.Length == 0)
        {
            return limit;
        }

        flow.Next(limit);
        int[] lost = Array.FindAll(rounded, WasScarceAllPeriod);
        flow.Next(unrounded);
        foreach (int i in lost.Where(i => !WasScarceAllPeriod(i)))
        {
            return TooDeep(i);
        }

        return flow.LostInTrough is { } count ? TooDeep(count) : limit;
    }

    private NoAnswer TooDeep(int i) =>
        new($"without infection, '{dynamics.Names[i]}' returns from a trough too deep to follow");

    // The combination of the states, with weights that add up to 1, whose change over a period would be least.
    private double[]? Extrapolated(List<double[]> states)
    {
        double[] last = states[^1];
        int[] moving = [.. Enumerable.Range(0, last.Length).Where(i => Matters(i) && peaks[i] > 0)];
        Vector<double> Relative(double[] from, double[] to) =>
            Vector<double>.Build.DenseOfArray(Array.ConvertAll(moving, i => (to[i] - from[i]) / peaks[i]));

        Vector<double>[] changes = [.. states.Zip(states.Skip(1), Relative)];
        if (!(changes[^1].L2Norm() < (1 - Repeats) * changes[^2].L2Norm()))
        {
            return null;
        }

        double[] weights = LeastSquares([.. changes[..^1].Select(change => changes[^1] - change)], changes[^1]);
        double[] guess = [.. last];
        foreach ((int k, double weight) in weights.Index())
        {
            Vectors.AddMultiple(guess, weight, Vectors.Along(states[k + 1], -1, last));
        }

        // A jump against the motion leads to a cycle that repels, such as the one with no mosquitoes.
        bool isForward = Relative(last, guess).DotProduct(changes[^1]) > 0;
        if (!isForward || !Array.TrueForAll(guess, double.IsFinite))
        {
            return null;
        }

        // No count may lose more than most of its value at once, so a jump never lands on an empty population.
        const double MaxLoss = 0.9;
        double share = moving
            .Where(i => last[i] > Vanished * peaks[i] && guess[i] < last[i])
            .Select(i => MaxLoss * last[i] / (last[i] - guess[i]))
            .Append(1)
            .Min();
        return
        [
            .. last.Select((count, i) => count > Vanished * peaks[i] ? double.Lerp(count, guess[i], share) : count),
        ];
    }

    // Directions in which the changes differ by no more than the solver's error are left out.
    private static double[] LeastSquares(Vector<double>[] columns, Vector<double> target)
    {
        const double Noise = 1e-12;
        Matrix<double> matrix = Matrix<double>.Build.DenseOfColumnVectors(columns);
        var normal = matrix.TransposeThisAndMultiply(matrix).Evd(Symmetricity.Symmetric);
        double[] squares = [.. normal.EigenValues.Select(value => value.Real)];
        double floor = Math.Max(Noise * Noise, Noise * squares.Max());
        Vector<double> along = normal.EigenVectors.TransposeThisAndMultiply(matrix.TransposeThisAndMultiply(target));
        return [.. normal.EigenVectors * along.MapIndexed((k, part) => squares[k] > floor ? part / squares[k] : 0)];
    }
}
