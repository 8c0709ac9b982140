using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>The disease-free state: what a model's first few infections find when they arrive.</summary>
internal sealed class DiseaseFreeState
{
    /// <summary>Too little infection to change any rate per head, yet enough to pass a guard such as I > 0.</summary>
    public const double Trace = 1e-100;

    public const string HostsDieOut = "There is no disease-free state: the hosts die out even without infection.";

    public const string NoInfected = "The scenario names no infected compartments. List them under 'infected'.";

    private readonly VectorField field;
    private readonly Model counted;

    // The transitions that change an infected compartment and may do so with nobody infected, and their rates then.
    private readonly int[] sources;
    private readonly ExpressionTape sourceRates;

    /// <param name="field">The ODE.</param>
    /// <param name="compartmentCount">Given if the field's later entries hold parameters and not counts.</param>
    public DiseaseFreeState(VectorField field, int? compartmentCount = null)
    {
        this.field = field;
        Model model = field.Model;
        counted = model with { Compartments = model.Compartments[..(compartmentCount ?? field.Size)] };
        HashSet<int> infected = [.. model.Infected];
        Rewriter clear = Clearing(model);
        sources =
        [
            .. Enumerable
                .Range(0, field.Rates.Length)
                .Where(j => model.Transitions[j].NetChange().Any(term => infected.Contains(term.Compartment)))
                .Where(j => !clear.Rewrite(field.Rates[j]).Is(0)),
        ];
        sourceRates = new(sources.Select(j => clear.Rewrite(field.Rates[j])));
    }

    /// <summary>
    /// The state with each infected individual put in its susceptible class, or removed if it has none.
    /// </summary>
    public static Expr[] WithoutInfection(Model model, IEnumerable<Expr> state)
    {
        Expr[] cleared = [.. state];
        Dictionary<int, int> susceptible = SusceptibleClasses.Of(model);
        foreach (int i in model.Infected)
        {
            if (susceptible.TryGetValue(i, out int origin))
            {
                cleared[origin] += cleared[i];
            }

            cleared[i] = 0;
        }

        return cleared;
    }

    public static double[] WithoutInfection(Model model, IEnumerable<double> state) =>
        [.. WithoutInfection(model, state.Select(Expr.Number)).Select(count => count.Value)];

    /// <summary>Rewrites expressions with every infected compartment at 0.</summary>
    public static Rewriter Clearing(Model model)
    {
        HashSet<int> infected = [.. model.Infected];
        return new((node, _) => node.Op == Op.State && infected.Contains(node.Index) ? Expr.Zero : null);
    }

    /// <summary>The limit that a start without infection reaches, unless it has a negative count or no hosts.</summary>
    /// <param name="model">The model.</param>
    /// <param name="start">The start.</param>
    /// <param name="limit">Its limit.</param>
    /// <param name="matters">Whether a compartment is more than a counter.</param>
    public static Answer<double[]> Feasible(Model model, double[] start, double[] limit, Func<int, bool> matters)
    {
        foreach (int i in model.Counts().Where(i => matters(i) && limit[i] < 0))
        {
            string name = model.Compartments[i].Name;
            return new NoAnswer($"There is no disease-free state: without infection, '{name}' settles below 0.");
        }

        // Rates per head have no meaning among no hosts. With no vectors they do, and R0 is 0.
        bool isDeclared = !model.Populations.IsEmpty;
        int[] hosts = isDeclared
            ? [.. model.Hosts().Compartments]
            : [.. Enumerable.Range(0, model.Compartments.Length).Where(matters)];
        if (hosts.Any(i => limit[i] != 0))
        {
            return limit;
        }

        if (hosts.Any(i => start[i] != 0))
        {
            return new NoAnswer(HostsDieOut);
        }

        bool isEmpty = isDeclared && hosts.Except(model.Infected).Any();
        return isEmpty ? new NoAnswer("There is no disease-free state: the host population is empty.") : limit;
    }

    /// <summary>
    /// The ODE's limit from a start without infection, by default the initial state's. A growing counter is NaN.
    /// </summary>
    public Answer<double[]> Find(double value = 0, double[]? start = null)
    {
        if (field.Model.Infected.IsEmpty)
        {
            return new NoAnswer(NoInfected);
        }

        start ??= WithoutInfection(field.Model, field.InitialAt(value));
        string? source = null;
        (LongRunKind kind, Answer<double[]> limit) = Settling.Follow(field, value, start, state =>
            source = Source(state, value)
        );
        if (kind == LongRunKind.Held)
        {
            return new NoAnswer(
                $"Without infection, {limit.Reason}. R0 is not computed for a disease-free state of that kind. "
                    + "Replace the jump with a steep, smooth change to get it."
            );
        }

        if (kind == LongRunKind.Unknown)
        {
            return new NoAnswer($"No disease-free state was found: without infection, {limit.Reason}.");
        }

        if (!limit.Exists)
        {
            string condition = source is null ? "without infection, " : "";
            return new NoAnswer($"There is no disease-free state: {condition}{limit.Reason}.");
        }

        return Feasible(counted, start, limit.Value, i => field.IsRead[i]);
    }

    private string? Source(double[] state, double value)
    {
        double[] rates = sourceRates.Evaluate(0, state, [value]);
        int found = Array.FindIndex(rates, rate => rate != 0);
        if (found < 0)
        {
            return null;
        }

        Transition transition = field.Model.Transitions[sources[found]];
        if (!double.IsFinite(rates[found]))
        {
            return $"transition '{transition.Name}' has an undefined rate when nobody is infected";
        }

        Term change = transition.NetChange().First(term => field.Model.Infected.Contains(term.Compartment));
        string effect = change.Count * rates[found] > 0 ? "adds to" : "takes from";
        string name = field.NameOf(change.Compartment);
        return $"transition '{transition.Name}' {effect} '{name}' even when nobody is infected";
    }
}
