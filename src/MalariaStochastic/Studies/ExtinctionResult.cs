using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Extinction.Splitting;
using MalariaStochastic.Models;
using MalariaStochastic.Studies;

namespace MalariaStochastic;

/// <summary>A way to find the chance of extinction.</summary>
public enum ExtinctionMethod
{
    /// <summary>Every method that suits the model, each within a few seconds' work.</summary>
    All,

    /// <summary>Counts extinctions in independent runs. It suits any model, at chances above about 0.001.</summary>
    Ensemble,

    /// <summary>The branching-process approximation, for a few cases in a large population.</summary>
    Branching,

    /// <summary>The master equation, with no sampling error, for small models with constant rates.</summary>
    Master,

    /// <summary>Multilevel splitting, for extinction that is too rare to count.</summary>
    Splitting,
}

/// <summary>One method's chance of no infection at the last time.</summary>
public sealed class ExtinctionAnswer
{
    internal ExtinctionAnswer(ExtinctionMethod method, double probability, double? low = null, double? high = null)
    {
        Method = method;
        Probability = probability;
        Low = low;
        High = high;
    }

    /// <summary>The method that gave it.</summary>
    public ExtinctionMethod Method { get; }

    /// <summary>The chance of no infection at the last time.</summary>
    public double Probability { get; }

    /// <summary>
    /// The lower end of the 95% confidence interval, or the master equation's lower bound. The branching process has
    /// none.
    /// </summary>
    public double? Low { get; }

    /// <summary>The upper end or bound.</summary>
    public double? High { get; }

    /// <summary>The chance that infection is ever eliminated, if the method found it.</summary>
    public double? Ultimate { get; internal init; }

    /// <summary>The mean time to the first elimination, if the method found it.</summary>
    public double? MeanTime { get; internal init; }
}

/// <summary>A scenario's risk of extinction, by one method or by all that suit it.</summary>
public sealed class ExtinctionResult
{
    internal ExtinctionResult(
        Scenario scenario,
        Dynamics dynamics,
        MethodSolutions solutions,
        Reproduction reproduction
    )
    {
        Scenario = scenario;
        Dynamics = dynamics;
        Solutions = solutions;
        Reproduction = reproduction;
    }

    /// <summary>
    /// The answer to use: the most precise of those that are for the model as written. Null if there is none, as when
    /// only the branching process was asked for.
    /// </summary>
    public ExtinctionAnswer? Trusted { get; internal init; }

    /// <summary>The answer of each method that gave one.</summary>
    public IReadOnlyList<ExtinctionAnswer> Answers { get; internal init; } = [];

    /// <summary>Why each of the other methods that were asked for gave none.</summary>
    public IReadOnlyDictionary<ExtinctionMethod, string> Skipped => Solutions.Skipped;

    /// <summary>What to know before using the numbers.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    internal Scenario Scenario { get; }

    internal Dynamics Dynamics { get; }

    internal MethodSolutions Solutions { get; }

    internal Reproduction Reproduction { get; }

    /// <summary>The answers that differ from the trusted one by more than their errors allow.</summary>
    internal ImmutableArray<Disagreement> Disagreements { get; init; } = [];

    internal ImmutableArray<double> Times { get; init; } = [];

    internal EngineKind Engine => Scenario.Run.EngineFor(Scenario.Model);

    internal ExtinctionEnsemble? Ensemble => Solutions.Ensemble;

    internal BranchingSolution? Branching => Solutions.Branching;

    internal MasterSolution? Master => Solutions.Master;

    internal SplittingResult? Splitting => Solutions.Splitting;

    internal ExtinctionResult WithWarnings(ImmutableArray<string> warnings) =>
        new(Scenario, Dynamics, Solutions, Reproduction)
        {
            Times = Times,
            Answers = Answers,
            Trusted = Trusted,
            Disagreements = Disagreements,
            Warnings = warnings,
        };
}
