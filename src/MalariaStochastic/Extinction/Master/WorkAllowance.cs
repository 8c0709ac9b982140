namespace MalariaStochastic.Extinction.Master;

/// <summary>How large a master equation may be.</summary>
/// <param name="States">The most states.</param>
/// <param name="Bytes">The most memory for them. It binds first in a model with many compartments or jumps.</param>
/// <param name="Operations">The most multiply-adds where the states are known beforehand, and so the cost too.</param>
/// <param name="OpenEndedOperations">The most for a search that may fail, as when a projection grows.</param>
internal sealed record MasterLimits(int States, double Bytes, double Operations, double OpenEndedOperations)
{
    /// <summary>Up to a quarter of an hour.</summary>
    public static readonly MasterLimits Full = new(2_000_000, 7e8, 1e12, 6e10);

    /// <summary>A few seconds.</summary>
    public static readonly MasterLimits Modest = new(200_000, 1e8, 4e9, 2e9);
}

/// <summary>Counts multiply-adds, never time, so that a model is solved or declined alike on every machine.</summary>
internal sealed class WorkAllowance(double operations, CancellationToken cancellation)
{
    public double Spent { get; private set; }

    public double Left => operations - Spent;

    public void Spend(double done)
    {
        cancellation.ThrowIfCancellationRequested();
        Spent += done;
    }

    public bool Covers(double needed) => !(needed > Left);
}
