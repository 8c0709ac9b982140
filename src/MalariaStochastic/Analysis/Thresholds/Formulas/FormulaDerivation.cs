using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Algebra;
using MalariaStochastic.Formats;
using MalariaStochastic.Formats.Arrays;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.Thresholds.Formulas;

/// <summary>One try at a model's formulas: the disease-free state, F and V, the radius, and then the check.</summary>
internal sealed class FormulaDerivation
{
    // In names and numbers.
    private const int MaxLength = 400;
    private const int MaxCountLength = 40;

    private const string TooLong = "The formula would be too long to read.";

    private const string TooManyTypes =
        "There is no short formula: the next-generation matrix does not reduce to a cycle or to two types of "
        + "infection, so the number is the root of a cubic or higher equation.";

    private const string FailedCheck =
        "The formula that was derived did not match the numeric method at these and nearby values, so it is not given.";

    private readonly Model written;
    private readonly Model model;
    private readonly Reproduction numeric;
    private readonly SymbolicRates rates;
    private readonly Simplifier simplifier;
    private readonly HashSet<string> takenNames;
    private readonly Dictionary<Expr, Expr> namedParts = [];
    private bool holdsOnlyNearby;

    /// <param name="written">A model that has an R0.</param>
    /// <param name="numeric">Its numbers.</param>
    /// <param name="fixesZeros">Whether the formulas are only for where the parameters of 0 stay 0.</param>
    public FormulaDerivation(Model written, Reproduction numeric, bool fixesZeros)
    {
        this.written = written;
        this.numeric = numeric;
        model = WithoutIdleRounding(written);
        rates = new(model, numeric.DiseaseFree.Value!, fixesZeros);
        simplifier = rates.Simplifier;
        takenNames = [.. model.Names()];
    }

    public ReproductionFormulas Run(CancellationToken cancellation)
    {
        var state = SymbolicDiseaseFree.Of(model, numeric.DiseaseFree.Value!, rates, cancellation);
        var flows = SymbolicFlows.Of(model, numeric.Flows!, rates, state.Counts);
        cancellation.ThrowIfCancellationRequested();
        var check = new FormulaCheck(model, rates.Zeros.Union(state.Balanced));
        Hosts hosts = model.Hosts();
        Answer<ReproductionFormula> r0 = Derive(flows, numeric.R0, check, (point, types) =>
            point.Reproduction.Generation.Value?.R0Within(types)
        );
        cancellation.ThrowIfCancellationRequested();
        Answer<ReproductionFormula> host = numeric.Host.Then(value =>
            Derive(flows.CountingOnly(type => hosts.Contains(model.Infected[type])), value, check, (point, types) =>
                point.Reproduction.Generation.Value?.HostToHostWithin(types, point.Model, hosts)
            )
        );
        return r0.Exists || host.Exists
            ? new(r0, host) { DiseaseFree = [.. NamedCounts(state)], Notes = [.. Notes(state)] }
            : new(r0, host);
    }

    // So that round(900 * m) + round(100 * m) reads 1000 * m. Rounding that changes a count now is kept.
    private static Model WithoutIdleRounding(Model model)
    {
        double[] values = model.ParameterValues();
        var drop = new Rewriter((node, self) => IsIdle(node) ? self.Rewrite(node.Args[0]) : null);
        return model with
        {
            Compartments = [.. model.Compartments.Select(c => c with { Initial = drop.Rewrite(c.Initial) })],
        };

        bool IsIdle(Expr node) =>
            node.Op is Op.Round or Op.Floor or Op.Ceil
            && Model.WholeIfNear(node.Args[0].Evaluate(parameters: values)) == node.Evaluate(parameters: values);
    }

    // Unlike a Rewriter this folds nothing, so an exponent stays 1 / 3.
    private static Expr Fill(Expr radius, Expr[] parts) =>
        radius switch
        {
            { Op: Op.State } => parts[radius.Index],
            { UsesState: true } => Expr.Node(radius.Op, [.. radius.Args.Select(argument => Fill(argument, parts))]),
            _ => radius,
        };

    private Answer<ReproductionFormula> Derive(
        SymbolicFlows flows,
        double? value,
        FormulaCheck check,
        Func<FormulaCheck.Point, int[], double?> valueWithin
    )
    {
        var radius = new SymbolicRadius(simplifier);
        List<(int[] Types, Expr Radius)> cycles = [];
        foreach (int[] types in flows.Cycles())
        {
            Expr? found = radius.Of(flows.NextGeneration(types));
            if (simplifier.IsExhausted || found is null)
            {
                return new NoAnswer(simplifier.IsExhausted ? TooLong : TooManyTypes);
            }

            cycles.Add((types, found));
        }

        if (WhyUnknown(radius.Parts) is { } unknown)
        {
            return new NoAnswer(unknown);
        }

        Factored[] plain = [.. radius.Parts.Select(simplifier.WithoutNames)];
        if (simplifier.IsExhausted || plain.Sum(part => part.Length) > MaxLength)
        {
            return new NoAnswer(TooLong);
        }

        // Each cycle is checked by itself, as the largest would hide a fault in the others.
        Expr[] parts = Array.ConvertAll(plain, FactoredWriter.ToExpr);
        bool Matches(FormulaCheck.Point point) =>
            point.Reproduction.Generation.Exists
            && cycles.TrueForAll(cycle =>
                FormulaCheck.Agree(
                    Fill(cycle.Radius, parts).Evaluate(parameters: point.Values),
                    valueWithin(point, cycle.Types) ?? 0
                )
            );

        Expr largest = SymbolicRadius.Largest(cycles.Select(cycle => cycle.Radius));
        Expr whole = Fill(largest, parts);
        bool matchesHere = FormulaCheck.Agree(whole.Evaluate(parameters: model.ParameterValues()), value);
        if (!matchesHere || check.Spread(Matches) is not { } spread)
        {
            return new NoAnswer(FailedCheck);
        }

        holdsOnlyNearby |= spread < FormulaCheck.WideSpread;
        Expr[] shown = [.. radius.Parts.Select(FactoredWriter.ToExpr)];
        string text = ExpressionPrinter.Print(whole, ScenarioWriter.CanNamePi(model), rename: Spelling);
        return new ReproductionFormula(whole, text, Fill(largest, shown.Length > 1 ? [.. shown.Select(Named)] : shown));
    }

    private static string? WhyUnknown(IEnumerable<Factored> parts)
    {
        string[] names =
        [
            .. parts
                .SelectMany(part => part.AllFactors())
                .Where(factor => factor.Head.Op == Op.State)
                .Select(factor => factor.Head.Name)
                .Distinct(),
        ];
        return names.Length == 0
            ? null
            : $"No formula was found for the disease-free count of {NameText.QuotedList(names)}.";
    }

    private Expr Named(Expr part)
    {
        if (!namedParts.TryGetValue(part, out Expr? named))
        {
            named = Expr.Named(Invariant($"{FreshNames.Letter(takenNames, "RKQG")}_{namedParts.Count + 1}"), part);
            namedParts[part] = named;
        }

        return named;
    }

    // A label needs quotes unless it is a plain word that means nothing else.
    private string Spelling(string name) =>
        model.Structure.ElementOf(name) is { } element
        && element.Labels.Any(label =>
            !Identifier.IsValid(label) || Identifier.IsReserved(label) || takenNames.Contains(label)
        )
            ? IndexedKey.Of(element)
            : name;

    private IEnumerable<Expr> NamedCounts(SymbolicDiseaseFree state)
    {
        foreach ((int i, Factored count) in state.Counts.Index())
        {
            if (!count.IsZero && count.Unknowns == 0 && count.Length <= MaxCountLength)
            {
                string name = model.Compartments[i].Name + SteadyEquations.Star;
                Expr value = count.ToExpr();
                yield return value.Name == name ? value : Expr.Named(name, value);
            }
        }
    }

    private IEnumerable<string> Notes(SymbolicDiseaseFree state)
    {
        string threshold = numeric.R0Periodic is null ? "" : " The threshold is the periodic R0, which has no formula.";
        if (model.RatesUseTime())
        {
            string events = model.Events.IsEmpty ? "" : " and without the events";
            yield return $"The formula is for the rates frozen at t = 0{events}. "
                + $"It is not the threshold of the changing model.{threshold}";
        }
        else if (!model.Events.IsEmpty)
        {
            yield return "The formula describes the model before any event. "
                + $"It need not be the threshold once the events act.{threshold}";
        }

        if (model.Agents is not null)
        {
            yield return "The formula leaves out [agents]: every wait is exponential and everyone is bitten alike.";
        }

        if (state.HasTotals)
        {
            bool isUnrounded = !model.Compartments.SequenceEqual(written.Compartments);
            string[] totals = [.. state.Populations.Select(p => $"{p.Name} = {ExpressionPrinter.Print(p.Size)}")];
            yield return "Totals that stay constant take their size from the initial counts"
                + (totals.Length > 0 ? $" ({NameText.List(totals)})" : "")
                + (isUnrounded ? ", without rounding that changes nothing at these values." : ".")
                + " Where the formula does not name such a total, the numbers in those counts are merged into its "
                + "own, so derive it again if you change them.";
        }

        if (rates.Zeros.Count > 0)
        {
            yield return $"The formula holds only with {Names(rates.Zeros)} at 0.";
        }

        if (state.Balanced.Count > 0)
        {
            yield return $"The formula holds only for values of {Names(state.Balanced)} that keep a total constant.";
        }

        int[] sizes =
        [
            .. model.Parameters.Index().Where(p => model.Structure.IsFixed(p.Item.Name)).Select(p => p.Index),
        ];
        if (sizes.Length > 0)
        {
            yield return $"The formula is for the arrays as they are, and does not follow {Names(sizes)}.";
        }

        if (rates.HasChosenBranch)
        {
            yield return "The formula holds while each condition on the counts stays as it is without infection.";
        }

        if (holdsOnlyNearby)
        {
            yield return Invariant($"The formula passed its check with the parameters moved by up to ")
                + Invariant($"{100 * FormulaCheck.NarrowSpread}%, but not by {100 * FormulaCheck.WideSpread}%. ")
                + "Use it only near these values.";
        }
    }

    private string Names(IEnumerable<int> parameters) =>
        NameText.QuotedList(model.Structure.Abbreviate(parameters.Order().Select(p => model.Parameters[p].Name)));
}
