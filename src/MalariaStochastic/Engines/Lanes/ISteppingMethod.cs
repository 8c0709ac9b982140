namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// A way to advance paths that is faster than single steps where many events lie ahead, such as uniformisation or
/// tau-leaping. It has a block of its own and serves one thread.
/// </summary>
internal interface ISteppingMethod : IDisposable
{
    /// <summary>How many paths it holds.</summary>
    int Count { get; }

    /// <summary>Moves a path into its own block, if it expects to be faster for that path.</summary>
    bool TryTake(LaneBlock from, int lane);

    /// <summary>
    /// Advances its paths a little. It gives those that it cannot or should not advance to
    /// <see cref="MethodSelector.SwitchToSlower"/>.
    /// </summary>
    void Advance();
}
