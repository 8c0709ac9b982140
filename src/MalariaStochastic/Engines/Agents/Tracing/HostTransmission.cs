using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Agents.Tracing;

/// <summary>A host's infection, and the hosts that it infected, directly or through vectors alone.</summary>
internal sealed class HostCase(Case own, HostCase? infector, double leftInfector)
{
    public double Time => own.Infection.Time;

    /// <summary>Infinite if the host was still infected when observation ended.</summary>
    public double End => own.End;

    public bool IsIntroduced => own.Infection.IsIntroduced;

    public HostCase? Infector => infector;

    /// <summary>When the infector passed it on: to the first vector, if there was one.</summary>
    public double LeftInfector => leftInfector;

    public List<HostCase> Offspring { get; } = [];

    /// <summary>Whether the host and all its vectors had stopped being infected, so that no more offspring could follow.</summary>
    public bool IsOver { get; set; } = double.IsFinite(own.End);

    public IEnumerable<double> GenerationIntervals => Offspring.Select(child => child.Time - Time);
}

/// <summary>
/// A transmission tree from host to host. Late cases have not had their chance to infect, and the late ones that are over
/// are the short ones, so neither all cases nor the finished ones give fair offspring numbers or generation intervals.
/// Everyone infected up to a cut-off does, and that is set as late as leaves nearly all of them over.
/// </summary>
internal sealed class HostTransmission
{
    // The share of the followed cases that need not be over. It keeps one very long infection from emptying the cohort.
    private const double MaxUnfinished = 0.01;

    public HostTransmission(TransmissionTree tree, Model model)
    {
        Host =
            model.Populations.FirstOrDefault() is { } first && first.Members.Any(model.Infected.Contains)
                ? first
                : null;
        List<HostCase> hosts = [];

        // For a host's case, itself. For a vector's, the host behind it and when the infection left that host.
        List<(HostCase? Host, double? Left)> origins = [];
        foreach (Case infection in tree.Cases)
        {
            (HostCase? behind, double? left) = infection.Parent < 0 ? default : origins[infection.Parent];
            left ??= infection.Infection.Time;
            if (Host?.Members.Contains(infection.Compartment) ?? true)
            {
                hosts.Add(new(infection, behind, left.Value));
                behind?.Offspring.Add(hosts[^1]);
                origins.Add((hosts[^1], null));
            }
            else
            {
                behind?.IsOver &= double.IsFinite(infection.End);
                origins.Add((behind, left));
            }
        }

        (All, Cases) = (hosts, hosts.FindAll(host => !host.IsIntroduced));
        int followed = 0;
        for (int n = 1, unfinished = 0; n <= Cases.Count; n++)
        {
            unfinished += Cases[n - 1].IsOver ? 0 : 1;
            followed = unfinished <= MaxUnfinished * n ? n : followed;
        }

        Followed = [.. Cases.Take(followed)];
    }

    /// <summary>Null where the model names no host that can be infected. Everyone then counts as one.</summary>
    public Population? Host { get; }

    /// <summary>In order of time.</summary>
    public IReadOnlyList<HostCase> All { get; }

    /// <summary>Without the introduced infections, part of whose course was never seen.</summary>
    public IReadOnlyList<HostCase> Cases { get; }

    /// <summary>The cases up to the cut-off.</summary>
    public IReadOnlyList<HostCase> Followed { get; }
}
