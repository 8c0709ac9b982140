using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Explore.Inputs;

internal enum SliderRole
{
    /// <summary>A parameter that scales the initial counts.</summary>
    PopulationSize,

    /// <summary>A parameter on which the shape of the arrays depends.</summary>
    ArraySize,
    Parameter,
    InitialCount,
}

/// <summary>A name that the user can set. An array whose elements are all equal has one slider for them all.</summary>
/// <param name="Name">What --set calls it.</param>
/// <param name="Element">The parameter or compartment whose value it shows.</param>
/// <param name="Role">What it does in the model.</param>
internal sealed record Slider(string Name, string Element, SliderRole Role);

internal sealed record SliderGroup(string Title, bool IsOpen, ImmutableArray<Slider> Sliders, string? Note);

/// <summary>Decides which sliders a model gets, and their order. Population size comes first.</summary>
internal static class SliderLayout
{
    private const int MaxInGroup = 100;
    private const int MaxElements = 30;
    private const int MaxArrays = 30;

    public static ImmutableArray<SliderGroup> Of(Model model)
    {
        string? size = SizeParameter(model);
        List<SliderGroup> arrays = [];
        List<Slider> parameters = Sliders(
            model,
            model.Parameters.Select(p => p.Name),
            model.ParameterValues(),
            RoleOf,
            arrays
        );
        List<Slider> counts = Sliders(
            model,
            model.Compartments.Select(c => c.Name),
            model.InitialCounts(),
            _ => SliderRole.InitialCount,
            arrays
        );
        ILookup<bool, Slider> bySize = parameters.ToLookup(p => p.Role == SliderRole.PopulationSize);
        SliderGroup others = Group("Parameters", isOpen: true, [.. bySize[false]], MaxInGroup);
        SliderGroup[] groups = bySize[true].Any()
            ?
            [
                Group("Population size", isOpen: true, [.. bySize[true]], MaxInGroup),
                others,
                Group("Initial counts", isOpen: false, counts, MaxInGroup),
            ]
            : [Group("Population size: the initial counts", isOpen: true, counts, MaxInGroup), others];
        return [.. groups.Concat(arrays.Take(MaxArrays)).Where(group => !group.Sliders.IsEmpty)];

        SliderRole RoleOf(string name)
        {
            if (model.Structure.IsFixed(name))
            {
                return SliderRole.ArraySize;
            }

            return name == size ? SliderRole.PopulationSize : SliderRole.Parameter;
        }
    }

    /// <summary>The first parameter that a rate of infection uses, to start the bifurcation diagram with.</summary>
    public static string? TransmissionParameter(Model model, IReadOnlyList<Slider> candidates)
    {
        HashSet<string> used =
        [
            .. ParametersIn(model, model.NewInfections().Select(j => model.Transitions[j].Rate)).Select(p => p.Name),
        ];
        return (
            candidates.FirstOrDefault(slider => used.Contains(slider.Element)) ?? candidates.ElementAtOrDefault(0)
        )?.Name;
    }

    /// <summary>Gives the single sliders, and adds a group for each array whose elements differ.</summary>
    private static List<Slider> Sliders(
        Model model,
        IEnumerable<string> names,
        double[] values,
        Func<string, SliderRole> roleOf,
        List<SliderGroup> arrays
    )
    {
        List<Slider> singles = [];
        var finite = names
            .Zip(values, (name, value) => (Name: name, Value: value))
            .Where(one => double.IsFinite(one.Value));
        foreach (var elements in finite.GroupBy(one => model.Structure.ElementOf(one.Name)?.Array.Name ?? one.Name))
        {
            (string first, double value) = elements.First();
            if (elements.All(one => one.Value == value))
            {
                singles.Add(new(elements.Key, first, roleOf(first)));
                continue;
            }

            NamedArray array = model.Structure.FindArray(elements.Key)!;
            List<Slider> sliders = [.. elements.Select(one => new Slider(one.Name, one.Name, roleOf(one.Name)))];
            string heading = roleOf(first) == SliderRole.InitialCount ? $"Initial {array.Heading}" : array.Heading;
            arrays.Add(Group(heading, isOpen: false, sliders, MaxElements));
        }

        return singles;
    }

    private static SliderGroup Group(string title, bool isOpen, List<Slider> sliders, int max) =>
        new(
            title,
            isOpen,
            [.. sliders.Take(max)],
            sliders.Count > max
                ? Invariant($"These are the first {max} of {sliders.Count:N0}. Edit the text for the others.")
                : null
        );

    /// <summary>The plain parameter that adds most to the initial counts when doubled, if one adds much.</summary>
    private static string? SizeParameter(Model model)
    {
        const int MaxTried = 12;
        const double LeastGrowth = 1.1;
        double total = model.InitialCounts().Sum();
        return ParametersIn(model, model.Compartments.Select(compartment => compartment.Initial))
            .Where(p => p.Definition is { Op: Op.Number, Value: > 0 and < 1e300 })
            .Where(p => model.Structure.ElementOf(p.Name) is null && !model.Structure.IsFixed(p.Name))
            .Take(MaxTried)
            .Select(p => (p.Name, Total: model.With(p.Name, 2 * p.Definition.Value).InitialCounts().Sum()))
            .Where(doubled => doubled.Total > LeastGrowth * total)
            .OrderByDescending(doubled => doubled.Total)
            .Select(doubled => doubled.Name)
            .FirstOrDefault();
    }

    /// <summary>The parameters that some expressions use, directly or through others, in the model's order.</summary>
    private static IEnumerable<Parameter> ParametersIn(Model model, IEnumerable<Expr> expressions)
    {
        SortedSet<int> found = [];
        Stack<Expr> unread = new(expressions);
        HashSet<Expr> seen = new(ReferenceEqualityComparer.Instance);
        while (unread.TryPop(out Expr? node))
        {
            if (node.Op == Op.Parameter)
            {
                found.Add(node.Index);
            }

            ImmutableArray<Expr> parts =
                node.Op == Op.Parameter ? [model.Parameters[node.Index].Definition] : node.Args;
            foreach (Expr part in parts.Where(part => part.UsesParameters).Where(seen.Add))
            {
                unread.Push(part);
            }
        }

        return found.Select(index => model.Parameters[index]);
    }
}
