using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Agents.Tracing;

/// <summary>
/// The share of a rate that is due to one state entry: an infected compartment's count, or its sum of weights.
/// </summary>
internal readonly record struct Contribution(int Entry, double Share);

/// <summary>
/// Splits an infection's rate among the infected compartments. What is left over is due to nobody, as importation is.
/// The split follows the rate's form: a sum is shared among its terms by their values, a product goes to its most
/// infectious factor, and divisors and head counts such as N infect nobody. So (b1 I1 + b2 I2 + e) S / N splits as
/// b1 I1 : b2 I2 : e. Any other function is split by what each compartment would add to it alone, which is a convention
/// where the compartments do not act additively.
/// </summary>
internal sealed class InfectionSources
{
    private readonly AgentModel model;
    private readonly bool[] isInfected;
    private readonly Dictionary<Expr, int[]> infectedEntries = [];

    public InfectionSources(AgentModel model)
    {
        this.model = model;
        HashSet<int> infected = [.. model.Dynamics.Model.Infected];
        isInfected = [.. Enumerable.Range(0, model.StateSize).Select(model.CompartmentOf).Select(infected.Contains)];
    }

    public bool IsInfected(int compartment) => compartment != Step.Outside && isInfected[compartment];

    public bool InfectsTheUninfected(int transition) =>
        Array.Exists(model.Steps[transition], step => IsInfected(step.To) && !IsInfected(step.From));

    /// <summary>
    /// The contributions to a transition that is about to fire. An entry may be listed more than once.
    /// </summary>
    public List<Contribution> Of(int transition, double time, double[] state)
    {
        // One who is infected anew while still infected is a factor of the rate, but not as its source.
        int reinfected = InfectsTheUninfected(transition)
            ? Step.Outside
            : model
                .Steps[transition]
                .Where(step => IsInfected(step.To))
                .Select(step => step.From)
                .FirstOrDefault(Step.Outside);
        Term[] contacts =
        [
            .. model
                .Dynamics.Model.Transitions[transition]
                .Inputs.Where(term =>
                    isInfected[term.Compartment] && term.Count > (term.Compartment == reinfected ? 1 : 0)
                ),
        ];
        if (contacts.Length > 0)
        {
            return
            [
                .. contacts.Select(term => new Contribution(
                    EntryOf(term.Compartment, transition),
                    1.0 / contacts.Length
                )),
            ];
        }

        List<Expr> factors = [.. Operands(model.Rates[transition], Op.Multiply)];
        if (reinfected != Step.Outside)
        {
            factors.Remove(Expr.State(EntryOf(reinfected, transition)));
        }

        return OfProduct(factors, time, state);
    }

    // The terms of a sum, or the factors of a product without its divisors.
    private static IEnumerable<Expr> Operands(Expr node, Op op) =>
        node.Op switch
        {
            _ when node.Op == op => node.Args.SelectMany(arg => Operands(arg, op)),
            Op.Divide when op == Op.Multiply => Operands(node.Args[0], op),
            _ => [node],
        };

    private int EntryOf(int compartment, int transition) =>
        model.IsWeighted[transition] && model.WeightSums[compartment] >= 0
            ? model.WeightSums[compartment]
            : compartment;

    private int[] InfectedIn(Expr node) =>
        infectedEntries.TryGetValue(node, out int[]? entries)
            ? entries
            : infectedEntries[node] = [.. node.StateIndices().Where(entry => isInfected[entry])];

    private List<Contribution> Split(Expr node, double time, double[] state) =>
        InfectedIn(node).Length == 0
            ? []
            : node.Op switch
            {
                Op.State => [new(node.Index, 1)],
                Op.Multiply or Op.Divide => OfProduct(Operands(node, Op.Multiply), time, state),
                Op.Add => OfSum(node, time, state),
                Op.If => Split(node.Args[node.Args[0].Evaluate(time, state) != 0 ? 1 : 2], time, state),
                Op.Sqrt => Split(node.Args[0], time, state),
                Op.Power when node.Args[1] is { Op: Op.Number, Value: > 0 } => Split(node.Args[0], time, state),
                _ => OneAtATime(node, time, state),
            };

    private List<Contribution> OfProduct(IEnumerable<Expr> factors, double time, double[] state) =>
        factors.Select(factor => Split(factor, time, state)).MaxBy(split => split.Sum(part => part.Share)) ?? [];

    private List<Contribution> OfSum(Expr sum, double time, double[] state)
    {
        Expr[] terms = [.. Operands(sum, Op.Add)];
        if (
            terms.All(term => term.Op == Op.State)
            && terms.Any(term => !isInfected[term.Index] && model.CompartmentOf(term.Index) >= 0)
        )
        {
            return [];
        }

        double[] values = [.. terms.Select(term => term.Evaluate(time, state))];
        if (values.Any(value => value < 0))
        {
            return OneAtATime(sum, time, state);
        }

        double total = values.Sum();
        return
        [
            .. terms.SelectMany(
                (term, k) =>
                    values[k] == 0
                        ? []
                        : Split(term, time, state).Select(part => part with { Share = part.Share * values[k] / total })
            ),
        ];
    }

    private List<Contribution> OneAtATime(Expr node, double time, double[] state)
    {
        int[] entries = InfectedIn(node);
        double[] trial = [.. state];
        Array.ForEach(entries, entry => trial[entry] = 0);
        double background = node.Evaluate(time, trial);
        double share = Math.Min(1, 1 - background / node.Evaluate(time, state));
        double[] gains =
        [
            .. entries.Select(entry =>
            {
                trial[entry] = state[entry];
                double gain = node.Evaluate(time, trial) - background;
                trial[entry] = 0;
                return gain > 0 ? gain : 0;
            }),
        ];

        // Where no compartment does anything alone, they share by size.
        if (gains.Sum() == 0)
        {
            gains = [.. entries.Select(entry => state[entry])];
        }

        double total = gains.Sum();
        return share > 0 && total > 0
            ? [.. entries.Select((entry, k) => new Contribution(entry, share * gains[k] / total))]
            : [];
    }
}
