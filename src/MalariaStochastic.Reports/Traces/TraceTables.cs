using MalariaStochastic.Engines.Agents.Tracing;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Traces;

/// <summary>The line list and who infected whom. Rows are written as they are simulated, and never held.</summary>
internal static class TraceTables
{
    public const string LineListFile = "line-list.csv";
    public const string InfectionsFile = "infections.csv";

    public static IEnumerable<CsvTable> Of(PreparedRun run, TraceRequest request)
    {
        Model model = run.Model;
        if (request.Replicates.Count == 0)
        {
            yield break;
        }

        yield return new(
            LineListFile,
            ["replicate", "time", "individual", "transition", "event", "from", "to", "weight"],
            []
        )
        {
            MoreRows = write => Trace(lineList: write, infections: null),
        };
        if (model.Infected.IsEmpty)
        {
            yield break;
        }

        string[] header =
        [
            "replicate",
            "time",
            "infection",
            "individual",
            "transition",
            "event",
            "compartment",
            "infector",
            "infector_compartment",
            "infector_infection",
            "generation",
            "generation_interval",
        ];
        yield return new(InfectionsFile, header, []) { MoreRows = write => Trace(lineList: null, infections: write) };

        void Trace(Action<object?[]>? lineList, Action<object?[]>? infections) =>
            TraceStudy.Trace(
                run,
                request.Replicates,
                replicate => new Rows(model, replicate + 1, lineList, infections),
                request.Cancellation
            );
    }

    private sealed class Rows(Model model, int replicate, Action<object?[]>? lineList, Action<object?[]>? infections)
        : ITraceObserver
    {
        public void Passed(in Passage passage) =>
            lineList?.Invoke([
                replicate,
                passage.Time,
                passage.Individual,
                TransitionOf(passage.Cause),
                EventOf(passage.Cause),
                NameOf(passage.From),
                NameOf(passage.To),
                passage.Weight,
            ]);

        public void Infected(in Infection infection, int compartment, Cause cause, Infector? infector) =>
            infections?.Invoke([
                replicate,
                infection.Time,
                infection.Number,
                infection.Individual,
                TransitionOf(cause),
                EventOf(cause),
                NameOf(compartment),
                infector?.Infection.Individual,
                NameOf(infector?.Compartment),
                infector?.Infection.Number,
                infection.Generation,
                infector?.Infection is { IsIntroduced: false } source ? infection.Time - source.Time : null,
            ]);

        private string? TransitionOf(Cause cause) => cause.Transition is { } j ? model.Transitions[j].Name : null;

        private string? EventOf(Cause cause) => cause.Event is { } e ? model.Events[e].Name : null;

        private string? NameOf(int? compartment) => compartment is { } i ? model.Compartments[i].Name : null;
    }
}
