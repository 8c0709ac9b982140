using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Analysis;

/// <summary>The autonomous model that the analyses study, and what it leaves out.</summary>
internal static class ConstantRates
{
    public const string AgentsNote =
        "R0 and equilibria leave out [agents]: every wait is exponential and everyone is bitten alike.";

    /// <summary>Whether a rate depends on time at the model's own parameters.</summary>
    public static bool RatesUseTime(this Model model) => Varying(model).Length > 0;

    /// <summary>
    /// Whether the model has events or a rate that depends on time, so that freezing it loses something.
    /// </summary>
    public static bool ChangesWithTime(this Model model) => !model.Events.IsEmpty || model.RatesUseTime();

    /// <summary>The model with its rates as they are at one time, by default 0, and without events or agents.</summary>
    public static Model Frozen(this Model model, Expr? time = null)
    {
        var freeze = new Rewriter(
            (node, _) =>
                node switch
                {
                    { Op: Op.Time } => time ?? Expr.Zero,
                    { UsesTime: false } => node,
                    _ => null,
                }
        );
        return model with
        {
            Transitions = [.. model.Transitions.Select(t => t with { Rate = freeze.Rewrite(t.Rate) })],
            Events = [],
            Agents = null,
        };
    }

    /// <summary>
    /// The model with each rounding of parameters replaced by adding what it adds now. Counts such as round(990 * size)
    /// keep their values but follow the parameters smoothly, where their true derivative would be 0. Rounding of counts
    /// in events is dropped for the same reason.
    /// </summary>
    public static Model Unrounded(this Model model)
    {
        double[] values = model.ParameterValues();
        Rewriter smooth = ReplacingRounding(
            node => node is { UsesParameters: true, UsesState: false, UsesTime: false },
            node => node.Evaluate(parameters: values) - node.Args[0].Evaluate(parameters: values)
        );
        return model.WithUnroundedEvents(value => value.UsesState || !value.UsesTime) with
        {
            Parameters = [.. model.Parameters.Select(p => p with { Definition = smooth.Rewrite(p.Definition) })],
            Compartments = [.. model.Compartments.Select(c => c with { Initial = smooth.Rewrite(c.Initial) })],
            Transitions = [.. model.Transitions.Select(t => t with { Rate = smooth.Rewrite(t.Rate) })],
        };
    }

    /// <summary>
    /// The model without the chosen calls of round, floor and ceil in the counts that its events set.
    /// </summary>
    public static Model WithUnroundedEvents(this Model model, Func<Expr, bool> isChosen)
    {
        Rewriter smooth = ReplacingRounding(isChosen, _ => 0);
        Assignment Smooth(Assignment written) =>
            written.Target.Op == Op.State ? written with { Value = smooth.Rewrite(written.Value) } : written;

        return model with
        {
            Events = [.. model.Events.Select(e => e with { Assignments = [.. e.Assignments.Select(Smooth)] })],
        };
    }

    /// <summary>
    /// The model with each rate such as h / (exp(h / r) - 1) in the form that has its limit at h = 0, as folding gives
    /// it, but with its parameters kept. Other rates stay as they were written.
    /// </summary>
    public static Model WithLimits(this Model model)
    {
        if (!Expr.Sum(model.Transitions.Select(t => t.Rate)).Parts().Exists(part => part.Op == Op.Exp))
        {
            return model;
        }

        Rewriter fold = model.Folding(p => Expr.Parameter(p, model.Parameters[p].Name));
        Transition WithLimit(Transition written)
        {
            Expr rate = fold.Rewrite(written.Rate);
            return rate.Parts().Exists(part => part.Op == Op.ExpRatio) ? written with { Rate = rate } : written;
        }

        return model with
        {
            Transitions = [.. model.Transitions.Select(WithLimit)],
        };
    }

    /// <summary>A sentence for each thing that <see cref="Frozen"/> takes away at time 0.</summary>
    public static ImmutableArray<string> Notes(Model model)
    {
        List<string> notes = [];
        Transition[] varying = Varying(model);
        if (varying.Length > 0)
        {
            ImmutableArray<string> names = model.Structure.AbbreviateTransitions(varying.Select(t => t.Name));
            notes.Add(
                $"Time is frozen at t = 0 in {Quoted(names)}{FrozenValues(model, varying)}. "
                    + "R0 (r0) and equilibria describe those conditions held for ever. "
                    + "The frozen R0 is not the threshold of the changing model."
            );
        }

        if (!model.Events.IsEmpty)
        {
            // Every event is left out, so an array of them goes by its own name.
            IEnumerable<string> names = model.Events.Select(e => e.Name.Split('[')[0]).Distinct();
            notes.Add(
                $"R0 (r0) and equilibria leave out the events ({Quoted(names)}) "
                    + "and describe the model before any of them."
            );
        }

        if (model.Agents is not null)
        {
            notes.Add(AgentsNote);
        }

        return [.. notes];
    }

    /// <summary>The first few names in quotes, for a sentence.</summary>
    public static string Quoted(IEnumerable<string> names) => NameText.QuotedList(names);

    // Parts without such a rounding are left exactly as they were written.
    private static Rewriter ReplacingRounding(Func<Expr, bool> isChosen, Func<Expr, double> offset) =>
        new(
            (node, self) =>
            {
                if (node.Op is Op.Round or Op.Floor or Op.Ceil && isChosen(node))
                {
                    return self.Rewrite(node.Args[0]) + offset(node);
                }

                return node.Args.All(argument => self.Rewrite(argument).Equals(argument)) ? node : null;
            }
        );

    private static string FrozenValues(Model model, Transition[] varying)
    {
        const int MaxShown = 5;
        Rewriter fold = model.Folding();
        string[] values =
        [
            .. varying
                .SelectMany(t => t.Rate.Parts())
                .Where(part => part is { Op: Op.Named, UsesTime: true, UsesState: false })
                .Distinct()
                .Take(MaxShown)
                .Select(part => Invariant($"{part.Name} = {fold.Rewrite(part).Evaluate():G6}")),
        ];
        return values.Length == 0 ? "" : $", where {string.Join(", ", values)}";
    }

    private static Transition[] Varying(Model model)
    {
        Rewriter fold = model.Folding();
        return [.. model.Transitions.Where(t => t.Rate.UsesTime && fold.Rewrite(t.Rate).UsesTime)];
    }
}
