using System.Text.Json.Serialization;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Branching;

namespace MalariaStochastic.Studies;

/// <summary>What is known of a sweep's point without simulating it. Checkpoints store it as JSON.</summary>
internal sealed record SweepBaseline
{
    /// <summary>The value found for the parameter that sets R0.</summary>
    public double? Solved { get; init; }

    public double? R0 { get; init; }

    public string? R0Reason { get; init; }

    public double? R0Host { get; init; }

    public string? R0HostReason { get; init; }

    /// <summary>It and its reason are both null if nothing changes with time.</summary>
    public double? R0Periodic { get; init; }

    public string? R0PeriodicReason { get; init; }

    /// <summary>What the reproduction numbers assume.</summary>
    public string[] Notes { get; init; } = [];

    /// <summary>The branching process's chance of extinction by the horizon.</summary>
    /// <remarks>Checkpoints of 1.0.0 hold under "Branching" a chance that assumed a settled start.</remarks>
    [JsonPropertyName("BranchingFromStart")]
    public double? Branching { get; init; }

    [JsonPropertyName("BranchingFromStartReason")]
    public string? BranchingReason { get; init; }

    /// <summary>The ODE's infected total at the horizon.</summary>
    public double? OdeInfected { get; init; }

    public bool OdePersists { get; init; }

    /// <summary>About how many transitions a run has.</summary>
    public double Transitions { get; init; }

    [JsonIgnore]
    public bool ChangesWithTime => R0Periodic is not null || R0PeriodicReason is not null;

    /// <summary>The reproduction numbers alone.</summary>
    public static SweepBaseline Of(Reproduction reproduction, double? solved, IEnumerable<string> notes) =>
        new()
        {
            Solved = solved,
            R0 = reproduction.R0,
            R0Reason = reproduction.R0Reason,
            R0Host = reproduction.R0Host,
            R0HostReason = reproduction.R0HostReason,
            R0Periodic = reproduction.R0Periodic,
            R0PeriodicReason = reproduction.Periodic?.Reason,
            Notes = [.. notes],
        };

    public static SweepBaseline Of(Scenario scenario, double? solved, CancellationToken cancellation)
    {
        var reproduction = Reproduction.Of(
            scenario.Model,
            solved is null ? Reproduction.QuickSize : Reproduction.LargestSize,
            cancellation
        );
        var ode = MeanField.Of(scenario.With(scenario.Run with { Every = scenario.Run.Horizon / 2 }), cancellation);
        Answer<double> branching = BranchingChance(scenario, reproduction, cancellation);
        return Of(reproduction, solved, reproduction.Notes.Except(ConstantRates.Notes(scenario.Model))) with
        {
            Branching = branching.Exists ? branching.Value : null,
            BranchingReason = branching.Reason,
            OdeInfected = ode?.Infected[^1],
            OdePersists = ode is { Persists: true },
            Transitions = ode?.Transitions ?? 0,
        };
    }

    private static Answer<double> BranchingChance(
        Scenario scenario,
        Reproduction reproduction,
        CancellationToken cancellation
    )
    {
        try
        {
            return BranchingProcess
                .Of(scenario, reproduction, cancellation)
                .Then(process => process.ExtinctBy(process.Horizon));
        }
        catch (SimulationException fault)
        {
            // The runs do not need it.
            return new NoAnswer(fault.Message);
        }
    }
}
