namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>Hears from a study before it ends, so that a user can stop a long run early.</summary>
internal interface IWorkListener
{
    /// <summary>A warning that the study's result will also carry.</summary>
    void Warn(string warning);

    /// <summary>Roughly how long the simulation that is about to start will take.</summary>
    void ExpectDuration(double seconds);

    /// <summary>Names work that is starting, and that cannot tell how far it has come.</summary>
    void Begin(string activity) { }
}
