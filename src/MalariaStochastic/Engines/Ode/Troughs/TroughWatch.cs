namespace MalariaStochastic.Engines.Ode.Troughs;

/// <summary>
/// Finds a count that falls below what a plain <see cref="OdeSolver"/> resolves, and then renews itself. The time of
/// its return is then set by the solver's error. A count that is refilled from elsewhere forgets that error.
/// </summary>
/// <param name="watched">The entries of the state to watch.</param>
internal sealed class TroughWatch(int[] watched)
{
    // A count is returning once it is this many times the level at which it was lost.
    private const double Returning = 1e40;

    // Growth in proportion to itself cannot pass both factors in one step, so such a count was refilled.
    private const double Refilled = 1e80;

    // Below this a count may be rounded to 0, from which it would never be seen to return.
    private const double Underflow = 1e-300;

    // The counts that fell too far by degrees, unlike one that an event sets to 0.
    private readonly HashSet<int> faded = [];
    private readonly double[] peaks = new double[watched.Length];
    private readonly Dictionary<int, double> lostBelow = [];

    /// <summary>Call this for each new solver, which judges errors against the peaks that it has seen itself.</summary>
    public void ForgetPeaks() => Array.Clear(peaks);

    /// <summary>Call this at the start and between steps. Gives a count that renews itself.</summary>
    public int? Observe(OdeSolver solver, SlopeFunction slope)
    {
        bool isAnyReturning = false;
        for (int k = 0; k < watched.Length; k++)
        {
            int i = watched[k];
            double size = Math.Abs(solver.State[i]);
            peaks[k] = Math.Max(peaks[k], size);
            double floor = Math.Max(ErrorScale.LowestFloor, ErrorScale.FollowedDepth * peaks[k]);
            if (size > Math.Max(floor, Returning * lostBelow.GetValueOrDefault(i)))
            {
                faded.Remove(i);
            }
            else if (size > 0 && size < floor)
            {
                faded.Add(i);
            }

            if (lostBelow.TryGetValue(i, out double level))
            {
                isAnyReturning |= size > Returning * level;
                if (size > Refilled * level)
                {
                    lostBelow.Remove(i);
                }
            }
            else if (size < floor && peaks[k] > 0)
            {
                lostBelow[i] = floor;
            }
        }

        int? renewed = isAnyReturning ? SelfRenewed(solver.Time, solver.State.ToArray(), slope) : null;
        return renewed ?? (faded.Count > 0 ? GrowingUnseen(solver, slope) : null);
    }

    // One of the faded counts, if a trace of each would make their total grow in a way that the solver would miss:
    // from 0, or by much within one step, which an implicit method turns into decay.
    private int? GrowingUnseen(OdeSolver solver, SlopeFunction slope)
    {
        const double Trace = 1e-200;
        const double Rounding = 1e-9;
        int[] gone = [.. faded.Order()];
        double[] state = solver.State.ToArray();
        bool hasUnderflowed = Array.Exists(gone, i => Math.Abs(state[i]) < Underflow);
        double[] without = new double[state.Length];
        double[] with = new double[state.Length];
        Array.ForEach(gone, i => state[i] = 0);
        slope(solver.Time, state, without);
        Array.ForEach(gone, i => state[i] = Trace);
        slope(solver.Time, state, with);
        double[] rates = Array.ConvertAll(gone, i => (with[i] - without[i]) / Trace);
        bool isGrowing = rates.Sum() > Rounding * rates.Sum(Math.Abs);
        bool isUnseen = hasUnderflowed || rates.Sum() * (solver.Time - solver.PreviousTime) > 1;
        return isGrowing && isUnseen ? gone[Array.IndexOf(rates, rates.Max())] : null;
    }

    private int? SelfRenewed(double time, double[] state, SlopeFunction slope)
    {
        double[] slopes = new double[state.Length];
        int[] refilled;
        do
        {
            double[] emptied = [.. state.Select((count, i) => lostBelow.ContainsKey(i) ? 0 : count)];
            slope(time, emptied, slopes);
            refilled = [.. lostBelow.Keys.Where(i => slopes[i] > 0)];
            Array.ForEach(refilled, i => lostBelow.Remove(i));
        } while (refilled.Length > 0);

        return lostBelow.Keys.Where(i => Math.Abs(state[i]) > Returning * lostBelow[i]).Min(i => (int?)i);
    }
}
