namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// The error allowed in each component. It is relative down to a floor that follows the solution's own sizes, so that
/// proportions and counts of 1e12 are solved alike.
/// </summary>
internal sealed class ErrorScale(int size, OdeOptions options)
{
    // A value this far below its own peak, or below the smallest starting value, is ordinarily as good as 0.
    private const double OrdinaryDepth = 1e-6;

    // Infection between seasons falls far and comes back, and when it does depends on its relative error.
    public const double FollowedDepth = 1e-100;

    // Keeps a tolerance times a floor clear of the subnormal numbers.
    public const double LowestFloor = 1e-280;

    private readonly double[] peaks = new double[size];
    private readonly double[] floors = new double[size];
    private readonly bool[] isFollowed = [.. Enumerable.Range(0, size).Select(options.IsFollowed ?? (_ => true))];

    // No step is short enough to give relative accuracy to a value that rises from 0 like a high power of time.
    private double risingFloor = OrdinaryDepth;

    public bool FollowsSmallValues { get; set; } = true;

    public void Start(ReadOnlySpan<double> state)
    {
        for (int i = 0; i < size; i++)
        {
            if (state[i] != 0 && peaks[i] == 0)
            {
                risingFloor = Math.Max(LowestFloor, Math.Min(risingFloor, OrdinaryDepth * Math.Abs(state[i])));
            }
        }

        Observe(state);
    }

    /// <summary>Replaces what is known of a component's size, after a change of its unit.</summary>
    /// <param name="component">The component.</param>
    /// <param name="peak">Its largest size in the new unit.</param>
    /// <param name="isRising">Whether it is about to rise from next to nothing.</param>
    public void SetPeak(int component, double peak, bool isRising) =>
        peaks[component] = isRising ? risingFloor : Math.Max(peak, 2 * risingFloor);

    public void Observe(ReadOnlySpan<double> state)
    {
        for (int i = 0; i < size; i++)
        {
            peaks[i] = PortableMath.QuickMax(peaks[i], Math.Abs(state[i]));
            bool followed = FollowsSmallValues && isFollowed[i] && state[i] != 0 && peaks[i] > risingFloor;
            floors[i] = followed
                ? PortableMath.QuickMax(LowestFloor, FollowedDepth * peaks[i])
                : PortableMath.QuickMax(risingFloor, OrdinaryDepth * peaks[i]);
        }
    }

    /// <summary>The size against which a component's error is judged.</summary>
    public double Size(int component, double value) => PortableMath.QuickMax(Math.Abs(value), floors[component]);

    /// <summary>Whether a value is not 0, but is so small that the allowed error leaves it about two digits.</summary>
    public bool IsWithinError(int component, double value) =>
        value != 0 && Math.Abs(value) < 100 * options.Tolerance * floors[component];

    /// <summary>The largest error over a step, in units of the tolerance.</summary>
    public double Norm(ReadOnlySpan<double> error, ReadOnlySpan<double> before, ReadOnlySpan<double> after)
    {
        double largest = 0;
        for (int i = 0; i < size; i++)
        {
            double relative = Math.Abs(error[i]) / PortableMath.QuickMax(Size(i, before[i]), Math.Abs(after[i]));
            if (relative > largest || double.IsNaN(relative))
            {
                largest = relative;
            }
        }

        return largest / options.Tolerance;
    }
}
