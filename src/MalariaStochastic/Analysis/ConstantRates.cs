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

    /// <summary>The model with its rates as they are at one time, by default 0, and without events or agents.</summary>
    public static Model Frozen(this Model model, Expr? time = null)
    {
        var freeze = new Rewriter(
            (node, _) =>
                node.Op == Op.Time ? time ?? Expr.Zero
                : node.UsesTime ? null
                : node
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
    /// keep their values but follow the parameters smoothly, where their true derivative would be 0.
    /// </summary>
    public static Model Unrounded(this Model model)
    {
        double[] values = model.ParameterValues();
        var smooth = new Rewriter(
            (node, self) =>
                node is { Op: Op.Round or Op.Floor or Op.Ceil, UsesParameters: true, UsesState: false, UsesTime: false }
                    ? self.Rewrite(node.Args[0])
                        + (node.Evaluate(parameters: values) - node.Args[0].Evaluate(parameters: values))
                    : null
        );
        return model with
        {
            Parameters = [.. model.Parameters.Select(p => p with { Definition = smooth.Rewrite(p.Definition) })],
            Compartments = [.. model.Compartments.Select(c => c with { Initial = smooth.Rewrite(c.Initial) })],
            Transitions = [.. model.Transitions.Select(t => t with { Rate = smooth.Rewrite(t.Rate) })],
        };
    }

    /// <summary>A sentence for each thing that <see cref="Frozen"/> takes away at time 0.</summary>
    public static ImmutableArray<string> Notes(Model model)
    {
        List<string> notes = [];
        Rewriter fold = model.Folding();
        Transition[] varying = Varying(model);
        if (varying.Length > 0)
        {
            var named = varying
                .SelectMany(t => t.Rate.Parts())
                .Where(part => part is { Op: Op.Named, UsesTime: true, UsesState: false })
                .Distinct();
            string values = string.Join(
                ", ",
                named.Take(5).Select(part => Invariant($"{part.Name} = {fold.Rewrite(part).Evaluate():G6}"))
            );
            notes.Add(
                $"Time is frozen at t = 0 in {Quoted(varying.Select(t => t.Name))}{(values == "" ? "" : $", where {values}")}. R0 and equilibria describe those conditions held for ever, not the changing model."
            );
        }

        if (!model.Events.IsEmpty)
        {
            notes.Add(
                $"R0 and equilibria leave out the events ({Quoted(model.Events.Select(e => e.Name))}) and describe the model before any of them."
            );
        }

        if (model.Agents is not null)
        {
            notes.Add(AgentsNote);
        }

        return [.. notes];
    }

    /// <summary>The first few names in quotes, for a sentence.</summary>
    public static string Quoted(IEnumerable<string> names)
    {
        const int MaxShown = 6;
        string[] all = [.. names.Select(name => $"'{name}'")];
        return all.Length > MaxShown
                ? Invariant($"{string.Join(", ", all[..(MaxShown - 1)])} and {all.Length - MaxShown + 1} more")
            : all.Length > 1 ? $"{string.Join(", ", all[..^1])} and {all[^1]}"
            : string.Concat(all);
    }

    private static Transition[] Varying(Model model)
    {
        Rewriter fold = model.Folding();
        return [.. model.Transitions.Where(t => t.Rate.UsesTime && fold.Rewrite(t.Rate).UsesTime)];
    }
}
