using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Typesetting;

/// <summary>A model's equations, transitions and definitions, laid out, with arrays in their indexed form.</summary>
internal sealed class ModelFormulas(Model model)
{
    private readonly MathLayout layout = new(ModelSymbols.For(model));
    private readonly ModelOutline outline = new(model);

    public IEnumerable<Equation> Ode()
    {
        IEnumerable<Equation> slopes = OdeSystem
            .Slopes(model)
            .Select(slope => new Equation(
                Derivative(layout.Of(slope.Variable)),
                Where(layout.Terms(slope.Terms), [.. slope.Indices.Select(Condition)])
            ));
        IEnumerable<TransitionRow> rules = model.Transitions.Any(transition => transition.IsRateRule)
            ? outline.Transitions().Where(row => row.Change is null)
            : [];
        return slopes.Concat(rules.Select(RateRule).Select(rule => rule with { Left = Derivative(rule.Left) }));
    }

    /// <summary>The populations and the derived names.</summary>
    public IEnumerable<Equation> Definitions() =>
        outline.Populations().Select(Total).Concat(outline.Derived().Select(Derived));

    /// <summary>The two sides with an arrow between them, and the rate.</summary>
    public (MathNode Change, MathNode Rate) Of(TransitionRow row)
    {
        Transition first = model.Transitions[row.Items[0]];
        if (first.IsRateRule)
        {
            Equation rule = RateRule(row);
            return (Derivative(rule.Left), rule.Right);
        }

        IndexedTransition written = Line("transitions", first.Name) is { } line
            ? IndexedTransition.Parse(line.Text!)
            : new(Side(first.Inputs), Side(first.Outputs), WrittenForms.Rate(model, first));
        var change = new Row(Side(written.Inputs), new Sign("→", SignKind.Relation), Side(written.Outputs));
        return (change, layout.Of(written.Rate));
    }

    /// <summary>The symbol of a row of parameters or compartments, whose first has this name.</summary>
    public MathNode Symbol(OutlineRow row, string firstName) =>
        layout.Of(row.Name == firstName ? SyntaxTrees.Name(firstName) : KeySyntax.Parse(row.Name).Element);

    /// <summary>Null for a parameter that is only a number.</summary>
    public MathNode? Definition(OutlineRow parameters)
    {
        if (parameters.Formula is null)
        {
            return null;
        }

        Parameter first = model.Parameters[parameters.Items[0]];
        return layout.Of(
            parameters.Name == first.Name
                ? WrittenForms.Of(model, "parameters", first.Name, first.Definition)
                : SyntaxTrees.Parse(parameters.Formula)
        );
    }

    private static Fraction Derivative(MathNode variable) =>
        new(new Row(new Glyphs("d"), variable), new Row(new Glyphs("d"), new Glyphs("t", IsItalic: true)));

    private static MathNode Where(MathNode value, MathNode[] conditions) =>
        conditions.Length == 0
            ? value
            : new Row(value, Sign.Space, new Row(Sign.Space, new Glyphs("for"), Sign.Space, Row.List(conditions)));

    private MathNode Condition(IndexValues index)
    {
        MathNode name = layout.Of(SyntaxTrees.Name(index.Name));
        MathNode Label(int position) => MathLayout.Label(index.Dimension.LabelAt(position));

        int[] positions = index.Positions;
        if (positions.Length == index.Dimension.Count)
        {
            return layout.Of(new RangeSyntax(default, index.Name, SyntaxTrees.Name(index.Dimension.Name)));
        }

        bool isRun = positions.Length > 3 && positions[^1] - positions[0] == positions.Length - 1;
        IEnumerable<MathNode> labels = isRun
            ? [Label(positions[0]), Sign.Ellipsis, Label(positions[^1])]
            : positions.Select(Label);
        return new Row(name, Sign.Equal, Row.List(labels));
    }

    private IndexedLine? Line(string section, string name) =>
        model.Structure.LineOf(section, name) is { Text: not null } line ? line : null;

    private Equation OfLine(IndexedLine line, MathNode value)
    {
        var key = KeySyntax.Parse(line.Key);
        return new(layout.Of(key.Element), Where(value, layout.Conditions(key.Indices, key.Filter)));
    }

    private Equation Define(string section, string name, Expr definition) =>
        Line(section, name) is { } line
            ? OfLine(line, layout.Of(SyntaxTrees.Parse(line.Text!)))
            : new(layout.Of(SyntaxTrees.Name(name)), layout.Of(WrittenForms.Of(model, section, name, definition)));

    private Equation RateRule(TransitionRow row)
    {
        Transition rule = model.Transitions[row.Items[0]];
        return Define("rate_rules", model.Compartments[rule.Outputs[0].Compartment].Name, rule.Rate);
    }

    private Equation Derived(OutlineRow row)
    {
        Expr named = model.Derived[row.Items[0]];
        return Define("derived", named.Name, named.Args[0]);
    }

    private Equation Total(OutlineRow row)
    {
        Population first = model.Populations[row.Items[0]];
        if (Line("populations", first.Name) is { } line)
        {
            return OfLine(line, layout.Terms(ListedMembers(line.Text!).Select(member => (1, Summed(member)))));
        }

        ImmutableArray<string> members = model.Structure.Abbreviate(
            first.Members.Select(i => model.Compartments[i].Name)
        );
        IEnumerable<(int, Syntax)> terms = members.Select(name => (1, Summed(new(name, [], null))));
        return new(layout.Of(SyntaxTrees.Name(first.Name)), layout.Terms(terms));
    }

    // The line's text is its list joined by plus signs, which an index or a filter may hold too.
    private IEnumerable<KeySyntax> ListedMembers(string text)
    {
        List<string> members = [];
        foreach (string part in text.Split(" + "))
        {
            string stem = Identifier.Normalize(part.Split('[')[0].Trim());
            bool isMember = model.CompartmentIndex(stem) >= 0 || model.Structure.FindArray(stem) is not null;
            if (
                members.Count == 0
                || (isMember && members[^1].Count(c => c == '[') == members[^1].Count(c => c == ']'))
            )
            {
                members.Add(part);
            }
            else
            {
                members[^1] += " + " + part;
            }
        }

        return members.Select(member =>
            member.Contains('[', StringComparison.Ordinal) ? KeySyntax.Parse(member) : new(member.Trim(), [], null)
        );
    }

    // A whole array, or a slice such as E[p, stage], stands for the sum of its elements.
    private Syntax Summed(KeySyntax member)
    {
        if (member.Indices.Length == 0)
        {
            return model.Structure.FindArray(member.Name) is { } array
                ? Summed(KeySyntax.Parse(array.Heading))
                : SyntaxTrees.Name(member.Name);
        }

        RangeSyntax[] ranges =
        [
            .. member
                .Indices.Select(index => SyntaxTrees.RangeOf(index, model.Structure.Dimensions))
                .OfType<RangeSyntax>(),
        ];
        return ranges.Length == 0 ? member.Element : SyntaxTrees.Sum(ranges, member.Filter, member.Element);
    }

    private List<Participant> Side(ImmutableArray<Term> terms) =>
        [
            .. terms.Select(term => new Participant(
                term.Count,
                SyntaxTrees.Name(model.Compartments[term.Compartment].Name),
                ""
            )),
        ];

    private MathNode Side(List<Participant> side) =>
        side.Count == 0
            ? new Sign("∅", SignKind.Tight)
            : layout.Terms(side.Select(one => (1, SyntaxTrees.Times(one.Count, one.Reference))));
}
