using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds.Flows;

/// <summary>
/// The moves into infected compartments that rate rules imply: from S to E where S loses the beta S I that E gains, and
/// from E to I where that is a transfer.
/// </summary>
internal static class ImpliedMoves
{
    public static List<(int From, int To)> Of(Model model)
    {
        Dictionary<int, Expr> slopes = model
            .Transitions.Where(transition => transition.IsRateRule)
            .ToDictionary(rule => rule.Outputs[0].Compartment, rule => rule.Rate);
        if (!model.Infected.Any(slopes.ContainsKey))
        {
            return [];
        }

        var order = new FirstOrder(model);
        var expansion = new RateTerms(model, order);
        List<(int From, int To)> moves = [];
        foreach (InfectionFlow gain in InfectionFlows.Of(model).Sorted.Where(flow => flow.Role != FlowRole.Loss))
        {
            IEnumerable<int> sources = gain.IsNew
                ? Susceptible(Product.Of(gain.Rate).StateFactors)
                : order.Drivers(gain.Rate).Select(type => model.Infected[type]);
            moves.AddRange(sources.Select(source => (source, model.Infected[gain.Type])));
        }

        return moves;

        IEnumerable<int> Susceptible(HashSet<(Expr Factor, int Power)> factors) =>
            from pair in factors
            where pair is { Factor.Op: Op.State, Power: 1 } && !model.Infected.Contains(pair.Factor.Index)
            let terms = expansion.Of(slopes.GetValueOrDefault(pair.Factor.Index, 0))
            where terms.Exists(term => Product.Of(term.Value).StateFactors.SetEquals(factors))
            select pair.Factor.Index;
    }
}
