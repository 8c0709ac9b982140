namespace MalariaStochastic.Tests.Manual;

/// <summary>
/// The examples of docs/library.md. The hamlet's chances and mean time are from tools/reference/solve.py master and
/// branching. A sampled value is allowed five standard errors, a false alarm of 6e-7.
/// </summary>
public class LibraryTests
{
    [Fact]
    public void Every_example_in_the_manual_is_one_of_these_tests()
    {
        string path = Path.Combine(ManualPage.Root, "tests", "MalariaStochastic.Tests", "Manual", "LibraryTests.cs");
        string source = WithoutSpaces(File.ReadAllText(path));
        CodeBlock[] examples = [.. new ManualPage("docs/library.md").Blocks];
        Assert.NotEmpty(examples);
        Assert.All(examples, example => Assert.Contains(WithoutSpaces(example.Text), source, StringComparison.Ordinal));

        static string WithoutSpaces(string text) => string.Concat(text.Where(c => !char.IsWhiteSpace(c)));
    }

    [Fact]
    public void Runs()
    {
        var hamlet = Scenario.Load("closed-hamlet").With("a", 0.3);
        EnsembleResult runs = Ensemble.Run(hamlet, new() { Replicates = 2000, Seed = 7 });
        double chance = runs.Extinction!.Probability; // about 0.206
        double atStart = runs.Mean("I_h")[0]; // 5

        Assert.Equal(0.205646, chance, 0.045);
        Assert.Equal(5, atStart);
        Assert.Empty(runs.Warnings);
    }

    // Ross-Macdonald: R = m a^2 b c / (r mu), and the endemic prevalence is (R - 1) / (R + a c / mu).
    [Fact]
    public void Analysis()
    {
        AnalysisResult analysis = Study.Analyze(Scenario.Load("closed-hamlet"));
        double? r0Host = analysis.R0Host; // 1.25
        SteadyState endemic = analysis.Equilibria.Single(state => state.IsEndemic);
        double infected = endemic.Counts["I_h"]; // 6.667

        Close.To(1.25, r0Host, 1e-9);
        Close.To(50 * 0.25 / 1.875, infected, 1e-9);
        Assert.True(endemic.IsStable);
    }

    // The fold is the minimum over the prevalence x of beta = (1 + 2 / (1 + 10 x)) / (1 - x).
    [Fact]
    public void Bifurcation()
    {
        var clinic = Scenario.Parse(
            """
            infected = ["I"]
            parameters = { beta = 2.3 }
            initial = { S = 95, I = 5 }
            [transitions]
            infection = "S -> I @ beta * S * I / 100"
            cure = "I -> S @ I + 2 * I / (1 + I / 10)"
            """
        );
        BifurcationResult diagram = Study.Bifurcation(clinic, "beta", from: 1, to: 4);
        double threshold = diagram.Thresholds[0]; // 3
        double fold = diagram.Folds[0]; // 2.082

        Close.To(3, threshold, 1e-8);
        Close.To(Math.Pow((Math.Sqrt(0.2) + Math.Sqrt(1.3)) / 1.1, 2), fold, 1e-7);
        Assert.Equal((fold, threshold), Assert.Single(diagram.BistableRanges));
        Assert.Contains(diagram.Branches, branch => branch is { IsEndemic: true, IsStable: false });
    }

    // R0 is a lognormal product, whose indices are in tools/reference/sensitivity.py.
    [Fact]
    public void Sensitivity()
    {
        var village = Scenario.Load("uncertain-village");
        SensitivityResult result = Study.Sensitivity(village, "r0", new() { Samples = 1000 });
        ParameterSensitivity bites = result.Indices.Single(index => index.Name == "a");
        double share = bites.Total.Value; // about 0.48

        Assert.Equal(0.4797, share, 0.15);
    }

    // The reports were simulated with a = 0.25.
    [Fact]
    public void Fitting()
    {
        FitResult fit = Study.Fit(Scenario.Load("hamlet-reports"), new() { Engine = EngineKind.Ode });
        FittedParameter bites = fit.Parameters["a"];
        double median = fit.Converged ? bites.Estimate : double.NaN; // about 0.25

        Assert.Equal(0.25, median, 0.02);
    }

    [Fact]
    public void Extinction()
    {
        var hamlet = Scenario.Load("closed-hamlet");
        ExtinctionResult risk = Study.Extinction(hamlet, ExtinctionMethod.Master);
        double chance = risk.Trusted!.Probability; // 0.678561
        double? meanTime = risk.Trusted.MeanTime; // 339.2 days

        ExtinctionResult rough = Study.Extinction(hamlet, ExtinctionMethod.Branching);
        double approximation = rough.Answers[0].Probability; // 0.443336
        string doubt = rough.Warnings[0]; // "the branching process is likely to be too low, ..."

        Close.To(0.678561, chance, 1e-5);
        Close.To(339.214, meanTime, 1e-5);
        Close.To(0.443336, approximation, 1e-5);
        Assert.StartsWith("the branching process is likely to be too low", doubt, StringComparison.Ordinal);
    }

    [Fact]
    public void Sweep()
    {
        var hamlet = Scenario.Load("closed-hamlet");
        var axis = new SweepAxis("r0_host", [0.8, 1.8], via: "a");
        SweepResult sweep = Study.Sweep(hamlet, [axis], new() { Replicates = 2000 });
        double? bites = sweep.Points[1].Solved; // 0.3
        double chance = sweep.Points[1].Extinction.Probability; // about 0.206

        Close.To(0.3, bites, 1e-7);
        Assert.Equal(0.205646, chance, 0.045);
    }

    [Fact]
    public void Comparison()
    {
        var hamlet = Scenario.Load("closed-hamlet");
        var withNets = hamlet.With("a", 0.2);
        InterventionResult effect = Study.Compare(withNets, hamlet, new() { Replicates = 2000 });
        IntervalEstimate averted = effect.CasesAverted;
        double gain = effect.ExtinctionDifference.Value; // about 0.295

        Assert.Equal(0.973501 - 0.678561, gain, 0.056);
        Assert.InRange(averted.Low, 0, effect.BaselineCases.Value);
        Assert.Equal(["human_infection"], effect.CaseTransitions);
    }

    [Fact]
    public void Errors()
    {
        (string? File, int? Line, int? Column) place = default;
        try
        {
            Scenario.Parse("[initial]\nI = 'Io'", "village");
        }
        catch (ScenarioException error)
        {
            place = (error.File, error.Line, error.Column); // ("village", 2, 6)
        }

        Assert.Equal(("village", 2, 6), place);
    }

    // A death process: each of two cases is gone by time 1 with chance 1 - exp(-1).
    [Theory]
    [InlineData(ExtinctionMethod.All)]
    [InlineData(ExtinctionMethod.Ensemble)]
    [InlineData(ExtinctionMethod.Splitting)]
    public void The_methods_that_simulate_answer_too(ExtinctionMethod method)
    {
        Scenario deaths = Tests.Extinction.SmallModels.BirthDeath("0", "1", 2, 1);
        ExtinctionResult result = Study.Extinction(deaths, method, new() { Replicates = 6400 });
        Assert.NotNull(result.Trusted);
        Assert.All(result.Answers, answer => Assert.Equal(Math.Pow(1 - Math.Exp(-1), 2), answer.Probability, 0.031));
    }

    [Fact]
    public void A_method_that_declines_names_no_option_of_the_program()
    {
        var error = Assert.Throws<ScenarioException>(() =>
            Study.Extinction(Scenario.Load("bednet-campaign"), ExtinctionMethod.Master)
        );
        Assert.Contains("constant rates", error.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("--", error.Message, StringComparison.Ordinal);
        Assert.Null(error.Line);
    }

    [Fact]
    public void Results_carry_what_they_left_out()
    {
        EnsembleOptions options = new()
        {
            Engine = EngineKind.Exact,
            Replicates = 2,
            Until = 1,
        };
        Assert.Contains(Ensemble.Run(Scenario.Load("uneven-biting"), options).Warnings, warning =>
            warning.Contains("[agents]", StringComparison.Ordinal)
        );
        Assert.NotEmpty(Study.Analyze(Tests.Extinction.SmallModels.BirthDeath("2 + t", "1", 2, 1)).Warnings);
    }
}
