namespace MalariaStochastic.Engines.Lanes;

/// <summary>A way to advance paths that is quicker than single steps where many events lie ahead. It serves one thread.</summary>
internal interface ISteppingMethod : IDisposable
{
    /// <summary>How many paths it holds.</summary>
    int Count { get; }

    /// <summary>Moves a path into its own block, if that looks as if it will pay.</summary>
    bool TryTake(LaneBlock from, int lane);

    /// <summary>Advances its paths a little, and gives those for which it no longer pays to <see cref="MethodSelector.SwitchToSlower"/>.</summary>
    void Advance();
}
