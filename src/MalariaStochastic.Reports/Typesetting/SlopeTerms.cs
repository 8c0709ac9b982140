using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Typesetting;

/// <summary>A term that is in the slopes of some compartments.</summary>
/// <param name="Change">How many individuals it adds, or with a minus takes away.</param>
/// <param name="Compartments">Those whose slopes have it. They are one compartment, or elements of one array.</param>
/// <param name="Rate">Its rate, given the names of that array's indices in the equation.</param>
internal sealed record SlopeTerm(int Change, int[] Compartments, Func<string[], Syntax> Rate)
{
    /// <summary>For each of the array's dimensions, what the term's line calls its index, if anything.</summary>
    public string?[] IndexNames { get; init; } = [];

    public bool IsIndexed { get; init; }
}

/// <summary>
/// Turns transitions into the terms of the ODE, keeping their indices. Where a line's index follows one of the
/// compartment's in all its elements, as k follows i - 1 in E[k] -> E[k + 1], it is replaced. The others are summed
/// over. A line for which that would be wrong gives a term for each of its elements.
/// </summary>
internal sealed class SlopeTerms(Model model)
{
    public IEnumerable<SlopeTerm> All() =>
        model
            .Transitions.Where(transition => !transition.IsRateRule)
            .GroupBy(transition => model.Structure.LineOf("transitions", transition.Name) ?? (object)transition.Name)
            .SelectMany(group =>
                (group.Key is IndexedLine { Text: not null } line ? OfLine(line, [.. group]) : null) ?? Singly(group)
            );

    private IEnumerable<SlopeTerm> Singly(IEnumerable<Transition> transitions) =>
        from transition in transitions
        from change in transition.NetChange()
        select new SlopeTerm(change.Count, [change.Compartment], _ => WrittenForms.Rate(model, transition));

    private ArrayElement? ElementOf(int compartment) => model.Structure.ElementOf(model.Compartments[compartment].Name);

    private List<SlopeTerm>? OfLine(IndexedLine line, Transition[] transitions)
    {
        var written = IndexedTransition.Parse(line.Text!);
        bool hasMergedSides = transitions.Any(t =>
            t.Inputs.Length != written.Inputs.Count || t.Outputs.Length != written.Outputs.Count
        );
        if (line.PicksOneElement || hasMergedSides)
        {
            return null;
        }

        var key = KeySyntax.Parse(line.Key);
        Participant[] both =
        [
            .. written.Inputs.Select(input => input with { Count = -input.Count }),
            .. written.Outputs,
        ];
        List<SlopeTerm> terms = [];
        foreach (var same in both.Index().GroupBy(pair => pair.Item.Spelling))
        {
            int change = same.Sum(pair => pair.Item.Count);
            (int position, Participant participant) = same.First();
            IEnumerable<Firing> firings = transitions.Select(transition => FiringOf(transition, position));
            foreach (
                var alike in firings.Where(_ => change != 0).GroupBy(f => f.Target?.Array ?? (object)f.Compartment)
            )
            {
                if (Term(key, written.Rate, participant with { Count = change }, [.. alike]) is not { } term)
                {
                    return null;
                }

                terms.Add(term);
            }
        }

        return terms;
    }

    private Firing FiringOf(Transition transition, int position)
    {
        int compartment = transition.Inputs.AddRange(transition.Outputs)[position].Compartment;
        return new(model.Structure.TransitionElementOf(transition.Name)!, compartment, ElementOf(compartment));
    }

    private SlopeTerm? Term(KeySyntax key, Syntax rate, Participant participant, Firing[] firings)
    {
        ImmutableArray<Dimension> dimensions = firings[0].Target?.Array.Dimensions ?? [];
        List<Binding> bindings = [];
        List<RangeSyntax> summed = [];
        string? member = null;
        foreach ((int axis, Syntax index) in key.Indices.Index())
        {
            if (SyntaxTrees.RangeOf(index, model.Structure.Dimensions) is not { } range)
            {
                continue;
            }

            if (participant.Reference is NameSyntax name && name.Name == range.Index)
            {
                member = range.Index;
            }
            else if (Bind(range.Index, axis, firings) is { } binding)
            {
                bindings.Add(binding);
            }
            else
            {
                summed.Add(range);
            }
        }

        // A sum would also cover the elements that another line has replaced.
        bool isWholeArray = firings.Length == firings[0].Transition.Array.Elements.Length;
        int[] loose = [.. Enumerable.Range(0, dimensions.Length).Where(axis => IsLoose(axis, bindings, firings))];
        bool isStated = participant.Reference is ElementSyntax || loose.Length == 0;
        if (summed.Count > 0 && (member is not null || !isWholeArray || !isStated))
        {
            return null;
        }

        return new(participant.Count, [.. firings.Select(firing => firing.Compartment).Distinct()], Rate)
        {
            IsIndexed = true,
            IndexNames =
            [
                .. dimensions.Select((_, axis) => bindings.Find(b => b.Axis == axis && b.Index != "")?.Index),
            ],
        };

        Syntax Rate(string[] indices)
        {
            Dictionary<string, Syntax> values = [];
            foreach (Binding binding in bindings)
            {
                values[binding.Index] = binding.In(indices);
            }

            if (member is not null)
            {
                values[member] = firings[0].Target is { } target
                    ? SyntaxTrees.Element(target.Array.Name, indices.Select(SyntaxTrees.Name))
                    : SyntaxTrees.Name(model.Compartments[firings[0].Compartment].Name);
            }

            // The equation's own indices go in under names that no line can use, so that they are not replaced.
            Syntax? filter = key.Filter;
            foreach (int axis in summed.Count > 0 ? loose : [])
            {
                string placeholder = $"[{indices[axis]}]";
                values[placeholder] = SyntaxTrees.Name(indices[axis]);
                Syntax written = ((ElementSyntax)participant.Reference).Indices[axis];
                Syntax lands = SyntaxTrees.Operation(Op.Equal, written, SyntaxTrees.Name(placeholder));
                filter = filter is null ? lands : SyntaxTrees.Operation(Op.And, filter, lands);
            }

            Syntax whole = summed.Count > 0 ? SyntaxTrees.Sum(summed, filter, rate) : rate;
            return SyntaxTrees.Substitute(whole, values, indices);
        }
    }

    // Whether the compartment's index varies, yet follows none of the line's.
    private static bool IsLoose(int axis, List<Binding> bindings, Firing[] firings) =>
        !bindings.Exists(binding => binding.Axis == axis)
        && firings.Any(firing => firing.Target!.Positions[axis] != firings[0].Target!.Positions[axis]);

    private static Binding? Bind(string index, int lineAxis, Firing[] firings)
    {
        Dimension own = firings[0].Transition.Array.Dimensions[lineAxis];
        foreach ((int axis, Dimension dimension) in (firings[0].Target?.Array.Dimensions ?? []).Index())
        {
            int Offset(Firing firing) => firing.Transition.Positions[lineAxis] - firing.Target!.Positions[axis];

            if (dimension.Name == own.Name && firings.All(firing => Offset(firing) == Offset(firings[0])))
            {
                return new(index, axis, Offset(firings[0]));
            }
        }

        return null;
    }

    /// <summary>One element of a line, and the compartment that it changes.</summary>
    private sealed record Firing(ArrayElement Transition, int Compartment, ArrayElement? Target);

    /// <summary>A line's index that is the compartment's index on some axis, plus an offset.</summary>
    private sealed record Binding(string Index, int Axis, int Offset)
    {
        public Syntax In(string[] indices) =>
            Offset == 0
                ? SyntaxTrees.Name(indices[Axis])
                : SyntaxTrees.Operation(
                    Offset > 0 ? Op.Add : Op.Subtract,
                    SyntaxTrees.Name(indices[Axis]),
                    SyntaxTrees.Number(Math.Abs(Offset))
                );
    }
}
