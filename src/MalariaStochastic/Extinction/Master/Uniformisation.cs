namespace MalariaStochastic.Extinction.Master;

/// <summary>The chance of no infection at each output time, which is too low by at most the bound.</summary>
internal sealed record MasterCurve(double[] Values, double ErrorBound);

/// <summary>
/// Carries the distribution forward as a Poisson mixture of the jump chain's steps. Every term is positive, so tiny
/// probabilities keep their relative accuracy. The states grow wherever too much probability reaches the frontier,
/// and what is lost there bounds the error (the finite state projection of Munsky and Khammash 2006). Once the
/// distribution keeps its shape it only decays, and the rest of the curve is an exponential. The cost is states x
/// fastest rate x time, so stiff models need <see cref="ImplicitSteps"/>.
/// </summary>
internal sealed class Uniformisation(StateSpace space, double tolerance, int threads)
{
    // Longer slices waste fewer steps on the Poisson tail, but more when one has to be taken again.
    private const double ShortestSlice = 32;
    private const double LongestSlice = 8192;

    // The shape is kept if over a slice every state's probability changes by the same factor, to within this.
    private const double ShapeTolerance = 1e-9;

    // With less than this still infected, the curve has no digit left to change.
    private const double MinSurvival = 1e-17;

    // A little above the fastest exit, so that the jump chain cannot be periodic.
    private const double RateMargin = 1.02;

    private double sliceSteps = space.IsWhole ? LongestSlice : ShortestSlice;
    private double[] probabilities = [1];
    private double now;
    private double eliminatedSoFar;

    // What went to the frontier or with the Poisson tails.
    private double lostSoFar;
    private bool keepsShape;

    private double Rate => RateMargin * Math.Max(space.FastestExit, double.Epsilon);

    private double Tail => Math.Max(1e-300, tolerance * 1e-8);

    /// <summary>Null if it needs more work or more states than are allowed.</summary>
    /// <param name="times">The output times, from 0.</param>
    /// <param name="settlingTime">When the shape may be expected to have settled, for predicting the cost.</param>
    /// <param name="allowance">The work allowed.</param>
    /// <param name="progress">Told the share of the time that is done.</param>
    public MasterCurve? Follow(
        IReadOnlyList<double> times,
        double settlingTime,
        WorkAllowance allowance,
        Action<double>? progress
    )
    {
        double horizon = times[^1];
        List<double> values = [space.InfectedIn(0) == 0 ? 1 : 0];
        while (now < horizon && !keepsShape && probabilities.Sum() > MinSurvival)
        {
            double expectedEnd = now < settlingTime ? Math.Min(horizon, settlingTime) : horizon;
            if (!allowance.Covers(space.ProductCost * Math.Max(1, Rate * (expectedEnd - now))))
            {
                return null;
            }

            double start = now;
            double rate = Rate;
            double end = Math.Min(horizon, now + sliceSteps / rate);
            double[]? series = TryAdvance(end, tolerance * (end - start) / horizon, allowance);
            if (series is null)
            {
                if (space.IsFull)
                {
                    return null;
                }

                continue;
            }

            while (values.Count < times.Count && times[values.Count] <= end)
            {
                values.Add(
                    PoissonWeights
                        .Of(rate * (times[values.Count] - start), Tail)
                        .Zip(series, (weight, value) => weight * value)
                        .Sum()
                );
            }

            progress?.Invoke(now / horizon);
        }

        double eliminating = space.EliminationFlux(probabilities);
        double leaking = space.FrontierFlux(probabilities).Sum();
        double decay = (eliminating + leaking) / Math.Max(probabilities.Sum(), double.Epsilon);
        double FlowTime(double time) => decay > 0 ? -PortableMath.Expm1(-decay * (time - now)) / decay : 0;
        values.AddRange(
            times
                .Skip(values.Count)
                .Select(time => eliminatedSoFar + space.UninfectedShare(probabilities) + eliminating * FlowTime(time))
        );
        return new([.. values.Select(value => Math.Min(value, 1))], lostSoFar + leaking * FlowTime(horizon));
    }

    // Gives the chance of no infection after each step of the jump chain, or null if the states had to grow first.
    private double[]? TryAdvance(double end, double maxLost, WorkAllowance allowance)
    {
        double rate = Rate;
        double[] weights = PoissonWeights.Of(rate * (end - now), Tail);
        double[] current = new double[space.Count];
        double[] next = new double[space.Count];
        double[] mixed = new double[space.Count];
        double[] series = new double[weights.Length];
        probabilities.CopyTo(current, 0);
        double eliminated = 0;
        double meanEliminated = 0;
        for (int k = 0; k < weights.Length; k++)
        {
            series[k] = eliminatedSoFar + eliminated + space.UninfectedShare(current);
            meanEliminated += weights[k] * eliminated;
            if (weights[k] > Tail / weights.Length)
            {
                Rows.AddScaled(mixed, weights[k], current);
            }

            eliminated += space.EliminationFlux(current) / rate;
            JumpChain.Step(space, rate, current, next, threads);
            (current, next) = (next, current);
            allowance.Spend(space.ProductCost);
        }

        int[] frontier = [.. Enumerable.Range(0, space.Count).Where(space.IsFrontier)];
        double lost = frontier.Sum(state => mixed[state]);
        if (lost > maxLost)
        {
            space.Grow(mixed);
            sliceSteps = Math.Max(ShortestSlice, sliceSteps / 2);
            return null;
        }

        Array.ForEach(frontier, state => mixed[state] = 0);
        keepsShape = rate * (end - now) >= LongestSlice / 2 && Rows.HaveSameShape(probabilities, mixed, ShapeTolerance);
        now = end;
        probabilities = mixed;
        sliceSteps = Math.Min(LongestSlice, 2 * sliceSteps);
        eliminatedSoFar += meanEliminated;
        lostSoFar += lost;
        lostSoFar += 2 * Tail;
        return series;
    }
}
