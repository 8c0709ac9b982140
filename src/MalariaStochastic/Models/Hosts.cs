using System.Collections.Immutable;

namespace MalariaStochastic.Models;

/// <summary>The populations whose infections are cases, and between which the host-to-host R0 is measured.</summary>
internal sealed class Hosts
{
    private readonly HashSet<int> members;

    private Hosts(Model model, IEnumerable<int> populations, IEnumerable<int> doubtful)
    {
        Populations = [.. populations.Select(p => model.Populations[p])];
        Compartments = [.. Populations.SelectMany(population => population.Members).Distinct()];
        members = [.. Compartments];
        Infected = [.. model.Infected.Where(members.Contains)];
        Names = NameText.List(model.Structure.Abbreviate(Populations.Select(population => population.Name)));
        ImmutableArray<string> others = model.Structure.Abbreviate(doubtful.Select(p => model.Populations[p].Name));
        if (others.Length > 1)
        {
            Warning =
                $"the hosts are taken to be {Names}, and not {NameText.List(others)}, which also carry infection. "
                + "List the host populations in 'hosts' to confirm or correct this.";
        }
    }

    /// <summary>Empty only if the model declares no populations.</summary>
    public ImmutableArray<Population> Populations { get; }

    /// <summary>The members of all the host populations.</summary>
    public ImmutableArray<int> Compartments { get; }

    /// <summary>The host compartments that carry infection, in the order of <see cref="Model.Infected"/>.</summary>
    public ImmutableArray<int> Infected { get; }

    /// <summary>The populations' names for a sentence, as "N0 and N1".</summary>
    public string Names { get; }

    /// <summary>Set where the hosts were not listed and the default may have left some out.</summary>
    public string? Warning { get; }

    public static Hosts Of(Model model)
    {
        if (model.ListedHosts is { } listed)
        {
            return new(model, listed, []);
        }

        if (model.Populations.IsEmpty)
        {
            return new(model, [], []);
        }

        var movement = new PopulationMovement(model);
        int[] hosts = movement.LinkedTo(FirstAsWritten(model));
        HashSet<int> hostCompartments = [.. hosts.SelectMany(p => model.Populations[p].Members)];
        IEnumerable<int> otherInfected = model.Infected.Where(i => !hostCompartments.Contains(i));
        return new(model, hosts, otherInfected.Select(movement.HomeOf).OfType<int>().Distinct().Order());
    }

    public bool Contains(int compartment) => members.Contains(compartment);

    /// <summary>The first population, or if that is an element of an array, the whole array.</summary>
    private static IEnumerable<int> FirstAsWritten(Model model)
    {
        if (model.Structure.ElementOf(model.Populations[0].Name) is not { } first)
        {
            return [0];
        }

        return Enumerable
            .Range(0, model.Populations.Length)
            .Where(p => model.Structure.ElementOf(model.Populations[p].Name)?.Array == first.Array);
    }
}
