namespace MalariaStochastic.Engines.Lanes;

/// <summary>Takes exact steps in the lanes of its block, for one thread.</summary>
internal interface IStepper
{
    /// <summary>The caller disposes of it.</summary>
    LaneBlock Block { get; }

    /// <summary>How many paths it gains from having at once.</summary>
    int UsefulLanes { get; }

    /// <summary>Flags the lanes that have moved to their stop, and those that have stayed as they were because they need attention.</summary>
    ulong Step(PathLifecycle lifecycle);
}
