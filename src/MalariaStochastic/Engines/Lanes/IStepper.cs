namespace MalariaStochastic.Engines.Lanes;

/// <summary>Takes single exact steps in the lanes of its block, for one thread.</summary>
internal interface IStepper
{
    /// <summary>The paths that it holds. The caller disposes of it.</summary>
    LaneBlock Block { get; }

    /// <summary>How many paths it gains from holding at once.</summary>
    int UsefulLanes { get; }

    /// <summary>
    /// Steps every path, and gives a bit for each lane that has moved to its stop, or has stayed as it was because it
    /// is due for a review, fails the <see cref="PathChecks"/> or has a bad rate.
    /// </summary>
    ulong Step(PathLifecycle lifecycle);
}
