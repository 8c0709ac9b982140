using MalariaStochastic.Analysis;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;

namespace MalariaStochastic.Tests.Analysis;

public class AnalyzeAnswerTests
{
    private const string Change = "events = [{ at = 10, set = { b = 4 } }]";

    private static string Text(Model model) => new AnalyzeAnswer(ModelAnalysis.Of(model)).Text();

    [Theory]
    [InlineData("S -> I @ b * (0.5 + I / 10) * I * S / 200; I -> S @ I", "can persist although")]
    [InlineData("-> S @ 50; S -> @ S; S -> I @ b * S * I / 100; I -> @ I", "has yet to settle")]
    public void Cautions_about_an_R0_below_1_go_once_an_event_supersedes_it(string transitions, string caution)
    {
        string With(string events) => Text(Sketch.Of("I", "S = 199, I = 1", transitions, "b = 1", events));

        Assert.Contains(caution, With(""), StringComparison.Ordinal);
        Assert.DoesNotContain(caution, With(Change), StringComparison.Ordinal);
    }

    [Fact]
    public void Strains_are_not_dropped_in_silence_after_an_event()
    {
        const string Transitions = "S -> A @ b * A * S / 100; A -> S @ A; S -> B @ 3 * B * S / 100; B -> S @ B";
        Model model = Sketch.Of("A B", "S = 98, A = 1, B = 1", Transitions, "b = 2", Change);
        Assert.Contains("invasion numbers are not given", Text(model), StringComparison.Ordinal);
    }

    [Fact]
    public void A_disease_free_state_on_a_threshold_is_not_denied()
    {
        const string Transitions = "-> M @ 100; M -> @ if(M > 500, 300, 0); I -> 2 I @ M * I / 1000; I -> @ I";
        string text = Text(Sketch.Of("I", "M = 1000, I = 1", Transitions));
        Assert.StartsWith("Without infection, the ODE is held on a threshold", text, StringComparison.Ordinal);
    }

    [Fact]
    public void An_index_that_is_0_because_the_value_is_has_a_note()
    {
        Model model = Sketch.Of("I", "S = 99, I = 1", "S -> I @ (1 - nets) * S * I / 50; I -> S @ I", "nets = 0");
        Assert.Contains(ModelAnalysis.Of(model).Warnings, note => note.EndsWith("'nets'.", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("event 1", "event 1")]
    [InlineData("nets", "event 'nets'")]
    public void An_event_is_called_an_event_once(string name, string phrase) =>
        Assert.Equal(phrase, ModelEvent.Phrase(name));
}
