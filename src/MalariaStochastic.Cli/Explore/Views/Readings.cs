using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Cli.Explore.Messages;
using MalariaStochastic.Cli.Explore.Work;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Runs;

namespace MalariaStochastic.Cli.Explore.Views;

/// <summary>The headline numbers: R0, the chance of extinction, and the quantity that is drawn.</summary>
internal static class Readings
{
    public static Reading[] Of(Snapshot shown, Snapshot? pinned, string quantity)
    {
        Reading[] readings = Of(shown, quantity);
        return pinned is null ? readings : [.. readings.Zip(Of(pinned, quantity), Beside)];

        static Reading Beside(Reading now, Reading kept) =>
            now with
            {
                Pinned = kept.Label == now.Label ? kept.Text : $"{kept.Text} ({kept.Label})",
            };
    }

    /// <summary>Why a result has no chance of extinction.</summary>
    public static string WhyNoExtinction(RunOutputs outputs)
    {
        if (outputs.Model.Infected.IsEmpty)
        {
            return "This needs the infected compartments. Name them under 'Runs'.";
        }

        return outputs.Run.Engine == EngineKind.Ode ? "The ODE has no chance events." : "No run has ended yet.";
    }

    private static Reading[] Of(Snapshot snapshot, string quantity) =>
        [R0(snapshot), Extinction(snapshot.Outputs), AtEnd(snapshot.Outputs, quantity)];

    private static Reading R0(Snapshot snapshot)
    {
        const string Label = "Reproduction number R0";
        return snapshot.Reproduction switch
        {
            _ when snapshot.Outputs.Model.Infected.IsEmpty => Missing(Label, WhyNoExtinction(snapshot.Outputs)),
            null => Missing(Label, "Being computed."),
            { R0Periodic: { } periodic } => Threshold("Periodic R0", periodic),
            { R0: { } r0 } => Threshold(Label, r0),
            Reproduction none => Missing(Label, none.R0Reason ?? ""),
        };

        static Reading Threshold(string label, double r0) =>
            Known(
                label,
                Phrases.Number(r0, 4),
                r0,
                r0 > 1 ? "Above 1: infection can invade" : "Not above 1: infection cannot invade"
            );
    }

    private static Reading Extinction(RunOutputs outputs)
    {
        string label = outputs.Reintroductions.IsEmpty
            ? $"Chance of extinction by {outputs.End}"
            : $"Chance of no infection at {outputs.End}";
        if (!outputs.HasExtinction)
        {
            return Missing(label, WhyNoExtinction(outputs));
        }

        Estimate chance = outputs.Ensemble!.Extinction(^1);
        string interval = $"95% interval {Phrases.Percent(chance.Low)} to {Phrases.Percent(chance.High)}";
        return Known(label, Phrases.Percent(chance.Probability), chance.Probability, interval);
    }

    private static Reading AtEnd(RunOutputs outputs, string name)
    {
        string label = $"{(outputs.Ensemble is null ? "" : "Mean ")}{name} at {outputs.End}";
        int quantity = outputs.Names.IndexOf(name);
        if (quantity < 0)
        {
            return Missing(label, "The model has no such quantity.");
        }

        PathPoint end = outputs.At(outputs.LastOutput, quantity);
        if (outputs.Ensemble is null)
        {
            return Known(label, Phrases.Number(end.Ode, 4), end.Ode, "In the ODE");
        }

        double error = outputs.MonteCarloError(end);
        string spread = error switch
        {
            > 0 => $"95% interval {Rounded(end.Mean - error)} to {Rounded(end.Mean + error)}",
            0 => "The same in every run",
            _ => "No interval",
        };
        string detail = $"{spread}; ODE {Phrases.Number(end.Ode, 4)}";
        return Known(label, Rounded(end.Mean), end.Mean, detail);

        string Rounded(double value) => Phrases.Matching(value, error);
    }

    private static Reading Known(string label, string text, double value, string detail) =>
        new(label, text, double.IsFinite(value) ? value : null, detail);

    private static Reading Missing(string label, string reason) => new(label, Phrases.Missing, null, reason);
}
