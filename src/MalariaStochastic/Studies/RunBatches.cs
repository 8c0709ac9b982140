using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;

namespace MalariaStochastic.Studies;

/// <summary>
/// Simulates a run's replicates a batch at a time, with one compiled engine. The statistics after any batch are those
/// that <see cref="RunStudy"/> gives for that many replicates.
/// </summary>
internal sealed class RunBatches(PreparedRun run)
{
    private readonly SharedEngine engine = new(new(run.Scenario, EnsembleDetail.Paths), []);

    /// <summary>New statistics, of the replicates that are done and of so many more.</summary>
    public EnsembleStatistics Extend(EnsembleStatistics? done, int count, Workload work)
    {
        Scenario batch = run.Scenario.With(run.Scenario.Run with { Replicates = count });
        var job = new EnsembleJob(batch, EnsembleDetail.Paths)
        {
            FirstReplicate = (int)(done?.Replicates ?? 0),
            Shared = engine,
        };
        EnsembleStatistics all = work.Simulate("Replicates", job)[0];
        if (done is not null)
        {
            all.Add(done);
        }

        return all;
    }
}
