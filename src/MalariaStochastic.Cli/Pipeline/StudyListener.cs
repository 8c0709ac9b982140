using MalariaStochastic.Cli.Output;
using MalariaStochastic.Ensembles.Scheduling;

namespace MalariaStochastic.Cli.Pipeline;

/// <summary>Prints a study's early warnings, and advises the user if its simulation will be long.</summary>
internal sealed class StudyListener(
    Scenario scenario,
    Action<string> warn,
    Action<string> advise,
    ProgressDisplay progress
) : IWorkListener
{
    private const double LongRunSeconds = 1800;

    public void Warn(string warning) => warn(warning);

    public void Begin(string activity) => progress.Begin(activity);

    public void ExpectDuration(double seconds)
    {
        if (seconds > LongRunSeconds)
        {
            string caveat = scenario.Model.Agents is null ? "" : ", but leaves out [agents]";
            advise(
                $"simulating every event will take roughly {ProgressDisplay.Duration(seconds)}, unless infection dies "
                    + $"out early. --engine tau is much faster for large populations{caveat}. "
                    + "Carrying on; Ctrl-C stops."
            );
        }
    }
}
