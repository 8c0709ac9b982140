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

    /// <summary>
    /// Whether the host and all its vectors had stopped being infected, so that no more offspring could follow.
    /// </summary>
    public bool IsOver { get; set; } = double.IsFinite(own.End);

    public IEnumerable<double> GenerationIntervals => Offspring.Select(child => child.Time - Time);
}

/// <summary>
/// A transmission tree from host to host. Late cases have not had their chance to infect, and the late ones that are
/// over are the short ones, so neither all cases nor the finished ones give fair offspring numbers or generation
/// intervals. Everyone infected up to a cut-off does, and that is set as late as leaves nearly all of them over.
/// </summary>
internal sealed class HostTransmission
{
    // The share of the cohort that need not be over. Otherwise one very long infection could leave it empty.
    private const double MaxUnfinished = 0.01;

    public HostTransmission(TransmissionTree tree, Model model)
    {
        Hosts = model.Hosts() is { Infected.IsEmpty: false } declared ? declared : null;
        List<HostCase> hosts = [];

        // For a host's case, itself. For a vector's, the host behind it and when the infection left that host.
        List<(HostCase? Host, double? Left)> origins = [];
        foreach (Case infection in tree.Cases)
        {
            (HostCase? behind, double? left) = infection.Parent < 0 ? default : origins[infection.Parent];
            left ??= infection.Infection.Time;
            if (Hosts?.Contains(infection.Compartment) ?? true)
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

        All = hosts;
        Cases = hosts.FindAll(host => !host.IsIntroduced);
        Cohort = [.. Cases.Take(CohortSize(Cases))];
    }

    /// <summary>Null where the model names no host that can be infected. Everyone then counts as one.</summary>
    public Hosts? Hosts { get; }

    /// <summary>In order of time.</summary>
    public IReadOnlyList<HostCase> All { get; }

    /// <summary>Without the introduced infections, part of whose course was never seen.</summary>
    public IReadOnlyList<HostCase> Cases { get; }

    /// <summary>The cases up to the cut-off.</summary>
    public IReadOnlyList<HostCase> Cohort { get; }

    private static int CohortSize(IReadOnlyList<HostCase> cases)
    {
        int largest = 0;
        int unfinished = 0;
        for (int size = 1; size <= cases.Count; size++)
        {
            unfinished += cases[size - 1].IsOver ? 0 : 1;
            if (unfinished <= MaxUnfinished * size)
            {
                largest = size;
            }
        }

        return largest;
    }
}
