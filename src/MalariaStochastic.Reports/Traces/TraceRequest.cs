namespace MalariaStochastic.Reports.Traces;

/// <summary>
/// The replicates whose individuals are to be written out. They are simulated again as they are written.
/// </summary>
/// <param name="Replicates">Those that the user chose, counting from 0.</param>
/// <param name="Cancellation">Stops the simulation.</param>
internal sealed record TraceRequest(IReadOnlyList<int> Replicates, CancellationToken Cancellation);
