using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds.Flows;

/// <summary>
/// Sorts the terms of a model that is written as slopes, or as separate gains and losses, into new infections,
/// transfers and losses. An ODE does not fix this split (van den Driessche and Watmough 2002), so the
/// rules follow what authors usually mean. They read the form of each term, and never a name or the order of lines.
/// </summary>
/// <remarks>
/// A gain is a transfer if the compartment that drives it loses the same individuals, and otherwise a new infection.
/// A negative term that another compartment drives, or that has the form of the second in b y - b x y, corrects a gain
/// and takes its role. Any split that these rules give has the same threshold, R0 = 1.
/// </remarks>
internal sealed class TermSorter
{
    private readonly Model model;
    private readonly double[] parameters;
    private readonly RateTerms expansion;
    private readonly List<Candidate> candidates;
    private readonly List<Candidate> acting;
    private readonly ILookup<int, Candidate> byType;

    private TermSorter(Model model, List<InfectionFlow> flows)
    {
        this.model = model;
        parameters = model.ParameterValues();
        var order = new FirstOrder(model);
        expansion = new(model, order);
        HashSet<int> withOutflow = [.. flows.Where(flow => flow.Count < 0).Select(flow => flow.Type)];
        candidates = [.. flows.SelectMany(flow => Split(flow, order, withOutflow.Contains(flow.Type)))];
        acting = [.. candidates.Where(candidate => candidate.Drivers.Length > 0)];
        byType = candidates.ToLookup(candidate => candidate.Flow.Type);
    }

    /// <summary>How strongly a gain's form says that it is a transfer.</summary>
    private enum Evidence
    {
        None,

        /// <summary>It is a constant times a compartment, so it needs nobody to infect.</summary>
        Linear,

        /// <summary>A parameter of its coefficient is in a like loss of the compartment that drives it.</summary>
        SharedParameter,

        /// <summary>That compartment loses exactly this term.</summary>
        SameTerm,
    }

    /// <summary>The sorted flows, or null if the transitions already say which flows are new infections.</summary>
    public static InfectionFlows? Sort(Model model, List<InfectionFlow> flows) => new TermSorter(model, flows).Sort();

    private InfectionFlows? Sort()
    {
        Dictionary<Candidate, Evidence> gains = acting
            .Where(term => term.Sign > 0 && term.MayBeTransfer && term.OtherDriver is not null)
            .ToDictionary(term => term, EvidenceFor);
        bool isUntidy =
            acting.Any(term => term.IsOfSlope && (term.Sign < 0 || IsRateRule(term)))
            || acting.Any(term => term.Sign < 0 && !term.Drivers.Contains(term.Flow.Type))
            || gains.ContainsValue(Evidence.SameTerm);
        if (!isUntidy)
        {
            return null;
        }

        foreach (Candidate term in acting.Where(term => term.IsOfSlope))
        {
            term.Role = term.Sign > 0 ? FlowRole.NewInfection : FlowRole.Loss;
        }

        MarkTransfers(gains);
        foreach (Candidate term in acting.Where(term => term.Sign < 0))
        {
            term.Role = CorrectedGain(term)?.Role ?? term.Role;
        }

        return new([.. candidates.Select(term => term.Result)], [.. acting.Select(term => term.Result)]);
    }

    private bool IsRateRule(Candidate term) => model.Transitions[term.Flow.Transition].IsRateRule;

    private IEnumerable<Candidate> Split(InfectionFlow flow, FirstOrder order, bool hasOutflow)
    {
        Transition transition = model.Transitions[flow.Transition];
        bool isOneSided = transition.NetChange().Length == 1;

        // With no other way out of the compartment, a gain that has negative terms is the whole of its slope.
        bool isSlope = transition.IsRateRule || (flow.IsNew && !hasOutflow);
        bool isDefault = model.ListedNewInfections is null;
        List<SignedTerm> terms = isSlope || isOneSided ? expansion.Of(flow.Rate) : [new(1, flow.Rate)];
        foreach (SignedTerm term in terms)
        {
            InfectionFlow part = flow with { Count = flow.Count * term.Sign, Rate = term.Value };
            var product = Product.Of(term.Value);
            yield return new(part, product, Math.Sign(part.Count) * product.Sign(parameters), order.Drivers(term.Value))
            {
                Role = flow.Role,
                IsOfSlope = isSlope,
                IsOneSided = isOneSided,
                MayBeTransfer = transition.IsRateRule || (isOneSided && isDefault),
            };
        }
    }

    private IEnumerable<Candidate> LossesOf(int type) =>
        byType[type].Where(term => term.Sign < 0 && term.Drivers.Contains(type));

    private Evidence EvidenceFor(Candidate gain)
    {
        if (byType[gain.Flow.Type].Any(term => term.Saturates(gain)))
        {
            return Evidence.None;
        }

        int source = gain.OtherDriver!.Value;
        Candidate[] losses =
        [
            .. LossesOf(source)
                .Where(loss => loss.IsOneSided && loss.Product.StateFactors.SetEquals(gain.Product.StateFactors)),
        ];

        // Two equal numbers may be chance, so only named parameters count.
        HashSet<int> named = ParametersOf([gain]);
        IEnumerable<Product> lostParts = losses.SelectMany(loss => expansion.CoefficientParts(loss.Flow.Rate));
        if (named.Count > 0 && lostParts.Any(gain.Product.HasCoefficientOf))
        {
            return Evidence.SameTerm;
        }

        // A parameter in the losses of both compartments, such as a death rate or a unit, says nothing.
        named.ExceptWith(ParametersOf(LossesOf(gain.Flow.Type)));
        if (named.Overlaps(ParametersOf(losses)))
        {
            return Evidence.SharedParameter;
        }

        if (!IsRateRule(gain) || AreInDifferentPopulations(source, gain.Flow.Type))
        {
            return Evidence.None;
        }

        if (gain.Product.IsLinear)
        {
            return Evidence.Linear;
        }

        return losses.Any(loss => loss.Product.HasCoefficientOf(gain.Product)) ? Evidence.SameTerm : Evidence.None;
    }

    private void MarkTransfers(Dictionary<Candidate, Evidence> gains)
    {
        foreach (var fromOneSource in gains.GroupBy(pair => pair.Key.OtherDriver!.Value))
        {
            // A compartment cannot pass on more than it loses, so weaker evidence counts only while that holds.
            const double Rounding = 1e-9;
            double available = LinearRate(LossesOf(fromOneSource.Key)) * (1 + Rounding);
            foreach (Evidence level in (Evidence[])[Evidence.SameTerm, Evidence.SharedParameter, Evidence.Linear])
            {
                List<Candidate> terms = [.. fromOneSource.Where(pair => pair.Value == level).Select(pair => pair.Key)];
                double passed = LinearRate(terms);
                if (passed <= available)
                {
                    available -= passed;
                    terms.ForEach(term => term.Role = FlowRole.Transfer);
                }
            }
        }

        // A model that is already linear has transmission among its linear terms.
        if (!acting.Any(term => term.Role == FlowRole.NewInfection))
        {
            foreach (Candidate term in gains.Keys.Where(term => gains[term] == Evidence.Linear))
            {
                term.Role = FlowRole.NewInfection;
            }
        }
    }

    private double LinearRate(IEnumerable<Candidate> terms) =>
        terms
            .Where(term => term.Product.IsLinear)
            .Sum(term => Math.Abs(term.Flow.Count * term.Product.Coefficient(parameters)));

    private Candidate? CorrectedGain(Candidate negative)
    {
        IEnumerable<Candidate> gains = byType[negative.Flow.Type].Where(term => term.Sign > 0);
        if (negative.Drivers.Contains(negative.Flow.Type))
        {
            return gains.FirstOrDefault(negative.Saturates);
        }

        return gains.Where(gain => gain.Drivers.Intersect(negative.Drivers).Any()).MinBy(gain => gain.Role);
    }

    private bool AreInDifferentPopulations(int type, int otherType)
    {
        HashSet<string> PopulationsOf(int t) =>
            [.. model.Populations.Where(p => p.Members.Contains(model.Infected[t])).Select(p => p.Name)];

        HashSet<string> first = PopulationsOf(type);
        HashSet<string> second = PopulationsOf(otherType);
        return first.Count + second.Count > 0 && !first.Overlaps(second);
    }

    // The parameters in the terms' coefficients, and those that they are defined from.
    private HashSet<int> ParametersOf(IEnumerable<Candidate> terms)
    {
        HashSet<int> found = [];
        Stack<Expr> pending = new(terms.SelectMany(term => term.Product.OtherFactors).Select(pair => pair.Factor));
        while (pending.TryPop(out Expr? node))
        {
            foreach (int p in node.Parts().Where(part => part.Op == Op.Parameter).Select(part => part.Index))
            {
                bool isNew = found.Add(p);
                if (isNew)
                {
                    pending.Push(model.Parameters[p].Definition);
                }
            }
        }

        return found;
    }

    /// <summary>A term while its role is being decided.</summary>
    private sealed class Candidate(InfectionFlow flow, Product product, int sign, int[] drivers)
    {
        public InfectionFlow Flow => flow;

        public Product Product => product;

        /// <summary>Whether it adds to its compartment (1) or takes from it (-1).</summary>
        public int Sign => sign;

        /// <summary>The infected compartments that it is proportional to.</summary>
        public int[] Drivers => drivers;

        /// <summary>The one compartment that drives it, if that is not its own.</summary>
        public int? OtherDriver => drivers is [var only] && only != flow.Type ? only : null;

        public required FlowRole Role { get; set; }

        /// <summary>Whether it is part of a whole slope, so that its transition says nothing of its role.</summary>
        public required bool IsOfSlope { get; init; }

        /// <summary>Whether its transition changes no other compartment.</summary>
        public required bool IsOneSided { get; init; }

        public required bool MayBeTransfer { get; init; }

        public InfectionFlow Result => flow with { Role = Role };

        /// <summary>Whether this is the second term of b y - b x y, and the gain is the first.</summary>
        public bool Saturates(Candidate gain) =>
            sign < 0
            && product.HasCoefficientOf(gain.Product)
            && product.StateFactors.IsProperSupersetOf(gain.Product.StateFactors);
    }
}
