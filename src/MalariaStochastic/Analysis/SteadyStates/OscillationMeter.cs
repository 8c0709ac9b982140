namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>Compares how far each compartment swings in the third and the last quarter of a solver's steps.</summary>
/// <param name="isWatched">A flag for each compartment.</param>
internal sealed class OscillationMeter(bool[] isWatched)
{
    // Fewer turns may be one overshoot, and a smaller share of the count may be the solver's error.
    private const int MinTurns = 4;
    private const double MinSwing = 1e-4;

    // Samples miss the very peaks, so even on a cycle the swings differ a little.
    private const double Undamped = 0.95;

    private readonly Swing[] earlier = [.. isWatched.Select(_ => new Swing())];
    private readonly Swing[] later = [.. isWatched.Select(_ => new Swing())];

    public bool IsPresent => Oscillating().Any();

    public bool IsSustained => Oscillating().Any(i => later[i].Range >= Undamped * earlier[i].Range);

    /// <param name="state">The next state on the trajectory.</param>
    /// <param name="progress">The share of the solver's steps that has been taken.</param>
    public void Observe(double[] state, double progress)
    {
        if (progress < 0.5)
        {
            return;
        }

        Swing[] swings = progress < 0.75 ? earlier : later;
        for (int i = 0; i < state.Length; i++)
        {
            swings[i].Add(state[i]);
        }
    }

    private IEnumerable<int> Oscillating() =>
        Enumerable
            .Range(0, isWatched.Length)
            .Where(i => isWatched[i] && later[i].Turns >= MinTurns)
            .Where(i => later[i].Range > MinSwing * Math.Abs(later[i].Highest));

    private sealed class Swing
    {
        private double lowest = double.PositiveInfinity;
        private double last = double.NaN;
        private double lastChange;

        public double Highest { get; private set; } = double.NegativeInfinity;

        public double Range => Highest - lowest;

        public int Turns { get; private set; }

        public void Add(double count)
        {
            double change = count - last;
            if (change * lastChange < 0)
            {
                Turns++;
            }

            lastChange = change;
            last = count;
            lowest = Math.Min(lowest, count);
            Highest = Math.Max(Highest, count);
        }
    }
}
