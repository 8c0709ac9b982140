using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>A model as its first few infections see it: the disease-free state, and the rates per infected individual there.</summary>
internal sealed class Invasion
{
    /// <summary>An amount of infection too small to change any rate per head, which still passes a guard such as I > 0.</summary>
    public const double Trace = 1e-100;

    public const string HostsDieOut = "There is no disease-free state: the hosts die out even without infection.";

    private readonly VectorField field;

    // The transitions that change an infected compartment, and their rates.
    private readonly int[] infecting;
    private readonly ScalarKernel infectingRates;

    public Invasion(VectorField field)
    {
        this.field = field;
        Model model = field.Model;
        infecting =
        [
            .. Enumerable
                .Range(0, field.Rates.Length)
                .Where(j => model.Transitions[j].NetChange().Any(term => model.Infected.Contains(term.Compartment))),
        ];
        infectingRates = new([.. infecting.Select(j => field.Rates[j])]);
        PerCapitaRates = new(
            [.. field.Rates.Select((rate, j) => Array.BinarySearch(infecting, j) >= 0 ? rate : 0)],
            [.. model.Infected.Select(i => Expr.State(i))]
        );
    }

    private Gradients PerCapitaRates { get; }

    /// <summary>The state with each infected individual put in its population's susceptible class, or removed if it has none.</summary>
    public static Expr[] WithoutInfection(Model model, IEnumerable<Expr> state)
    {
        Expr[] cleared = [.. state];
        Dictionary<int, int> susceptible = SusceptibleClasses(model);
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
    public static Rewriter Clearing(Model model) =>
        new((node, _) => node.Op == Op.State && model.Infected.Contains(node.Index) ? Expr.Zero : null);

    /// <summary>The ODE's limit from a start without infection, by default the initial state's. A growing counter is NaN.</summary>
    public Answer<double[]> DiseaseFree(double value = 0, double[]? start = null)
    {
        Model model = field.Model;
        if (model.Infected.IsEmpty)
        {
            return new NoAnswer(
                "The scenario names no infected compartments. List them under 'infected', or give --infected."
            );
        }

        start ??= WithoutInfection(model, field.InitialAt(value));
        string? source = null;
        Answer<double[]> limit = Settling.Limit(field, value, start, state => source = Source(state, value));
        if (!limit.Exists)
        {
            return new NoAnswer(
                $"There is no disease-free state: {(source is null ? "without infection, " : "")}{limit.Reason}."
            );
        }

        for (int i = 0; i < field.Size; i++)
        {
            if (field.IsRead[i] && limit.Value[i] < 0 && model.Counts().Contains(i))
            {
                return new NoAnswer(
                    $"There is no disease-free state: without infection, '{field.NameOf(i)}' settles below 0."
                );
            }
        }

        // Rates per head have no meaning among no hosts. With no vectors they do, and R0 is 0.
        int[] hosts =
        [
            .. model.Populations.FirstOrDefault()?.Members
                ?? [.. Enumerable.Range(0, field.Size).Where(i => field.IsRead[i])],
        ];
        return hosts.Any(i => limit.Value[i] != 0) ? limit
            : hosts.Any(i => start[i] != 0) ? new NoAnswer(HostsDieOut)
            : !model.Populations.IsEmpty && hosts.Except(model.Infected).Any()
                ? new NoAnswer("There is no disease-free state: the host population is empty.")
            : limit;
    }

    /// <summary>
    /// For each transition (row) and infected compartment (column, in the order of <see cref="Model.Infected"/>), the rate
    /// per individual of that compartment. Rows are 0 for transitions that change no infected compartment.
    /// </summary>
    public Answer<double[,]> PerCapita(double[] diseaseFree, double value = 0)
    {
        Model model = field.Model;
        double[,] perCapita = new double[field.Rates.Length, model.Infected.Length];
        double[] state = [.. diseaseFree],
            rates = new double[infecting.Length];
        for (int type = 0; type < model.Infected.Length; type++)
        {
            state[model.Infected[type]] = Trace;
            double[] slopes = PerCapitaRates.Values(state, value);
            infectingRates.Evaluate(0, state, [value], rates);
            state[model.Infected[type]] = Trace * Trace;
            double[] nearer = PerCapitaRates.Values(state, value);
            state[model.Infected[type]] = 0;
            int steep = Array.FindIndex(rates, rate => !(Math.Abs(rate) < Math.Sqrt(Trace))) is >= 0 and int jump
                ? infecting[jump]
                : -1;
            for (int e = 0; e < slopes.Length; e++)
            {
                // A rate like I^p has no slope at 0 if p < 1, and slope 0 if p > 1.
                const double Agreement = 1e-9;
                (int transition, int column, _) = PerCapitaRates.Entries[e];
                if (column == type && Math.Abs(nearer[e] - slopes[e]) <= Agreement * Math.Abs(slopes[e]))
                {
                    perCapita[transition, type] = slopes[e];
                }
                else if (column == type && !(Math.Abs(nearer[e]) < Math.Abs(slopes[e])))
                {
                    steep = transition;
                }
            }

            if (steep >= 0)
            {
                return new NoAnswer(
                    $"R0 is not defined: the rate of '{model.Transitions[steep].Name}' is not proportional to '{field.NameOf(model.Infected[type])}' when that is small."
                );
            }
        }

        return perCapita;
    }

    // One population may hold groups that never mix, such as patches or risk classes. Each must keep its own size, so an
    // infected class goes back to the first uninfected member that leads to it, and only failing that to the first of all.
    private static Dictionary<int, int> SusceptibleClasses(Model model)
    {
        HashSet<int> infected = [.. model.Infected];
        var moves = model
            .Transitions.Select(t => t.NetChange())
            .SelectMany(change =>
                change
                    .Where(term => term.Count < 0)
                    .SelectMany(from =>
                        change.Where(term => term.Count > 0).Select(to => (From: from.Compartment, To: to.Compartment))
                    )
            )
            .ToLookup(move => move.From, move => move.To);
        Dictionary<int, int> classes = [];
        foreach (Population population in model.Populations)
        {
            HashSet<int> unreached = [.. population.Members];
            foreach (int origin in population.Members.Where(i => !infected.Contains(i)))
            {
                for (Stack<int> pending = new([origin]); pending.TryPop(out int i); )
                {
                    if (!unreached.Remove(i))
                    {
                        continue;
                    }

                    classes.TryAdd(i, origin);
                    foreach (int next in moves[i])
                    {
                        pending.Push(next);
                    }
                }
            }

            foreach (int i in unreached.Where(_ => !infected.Contains(population.Members[0])))
            {
                classes.TryAdd(i, population.Members[0]);
            }
        }

        return classes;
    }

    private string? Source(double[] state, double value)
    {
        double[] rates = new double[infecting.Length],
            cleared = [.. state];
        foreach (int i in field.Model.Infected)
        {
            cleared[i] = 0;
        }

        infectingRates.Evaluate(0, cleared, [value], rates);
        int found = Array.FindIndex(rates, rate => rate != 0);
        if (found < 0)
        {
            return null;
        }

        Transition transition = field.Model.Transitions[infecting[found]];
        Term change = transition.NetChange().First(term => field.Model.Infected.Contains(term.Compartment));
        string effect = !double.IsFinite(rates[found])
            ? "has an undefined rate"
            : $"{(change.Count * rates[found] > 0 ? "adds to" : "takes from")} '{field.NameOf(change.Compartment)}' even";
        return $"transition '{transition.Name}' {effect} when nobody is infected";
    }
}
