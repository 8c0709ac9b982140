using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>SBML may use 't', 'and', 'or' and 'not' as ids, and a scenario file may not. This renames them to 't_' and so on.</summary>
internal sealed class ReservedNames
{
    private readonly Dictionary<string, string> renamed;
    private readonly Dictionary<Expr, Expr> done = [];

    private ReservedNames(Model model)
    {
        HashSet<string> taken = [.. model.Names()];
        renamed = model
            .Names()
            .Where(Identifier.IsReserved)
            .ToDictionary(name => name, name => FreshNames.Claim(taken, name + "_"));
    }

    public static Scenario Avoid(Scenario scenario)
    {
        var names = new ReservedNames(scenario.Model);
        return names.renamed.Count == 0
            ? scenario
            : scenario
                .With(names.Rename(scenario.Model))
                .With(scenario.Run with { Observe = [.. scenario.Run.Observe.Select(names.Rename)] });
    }

    private Model Rename(Model model) =>
        model with
        {
            Compartments =
            [
                .. model.Compartments.Select(c => c with { Name = Rename(c.Name), Initial = Rename(c.Initial) }),
            ],
            Parameters =
            [
                .. model.Parameters.Select(p => p with { Name = Rename(p.Name), Definition = Rename(p.Definition) }),
            ],
            Populations = [.. model.Populations.Select(p => p with { Name = Rename(p.Name) })],
            Derived = [.. model.Derived.Select(Rename)],
            Transitions = [.. model.Transitions.Select(t => t with { Rate = Rename(t.Rate) })],
            Events =
            [
                .. model.Events.Select(e =>
                    e with
                    {
                        At = e.At is null ? null : Rename(e.At),
                        Every = e.Every is null ? null : Rename(e.Every),
                        When = e.When is null ? null : Rename(e.When),
                        Assignments = [.. e.Assignments.Select(a => new Assignment(Rename(a.Target), Rename(a.Value)))],
                    }
                ),
            ],
            Meanings = model.Meanings.SetItems(
                renamed.Select(pair =>
                    KeyValuePair.Create(
                        pair.Value,
                        model.Meanings.GetValueOrDefault(pair.Key, $"'{pair.Key}' in the SBML file")
                    )
                )
            ),
            Units = model.Units.SetItems(model.Units.Select(pair => KeyValuePair.Create(Rename(pair.Key), pair.Value))),
        };

    private string Rename(string name) => renamed.GetValueOrDefault(name, name);

    private Expr Rename(Expr node) =>
        done.GetValueOrDefault(node)
        ?? (
            done[node] = node.Op switch
            {
                Op.Number or Op.Time => node,
                Op.State => Expr.State(node.Index, Rename(node.Name)),
                Op.Parameter => Expr.Parameter(node.Index, Rename(node.Name)),
                Op.Named => Expr.Named(Rename(node.Name), Rename(node.Args[0])),
                _ => Expr.Node(node.Op, [.. node.Args.Select(Rename)]),
            }
        );
}
