using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Cli.Explore.Inputs;
using MalariaStochastic.Cli.Explore.Messages;
using MalariaStochastic.Models;

namespace MalariaStochastic.Cli.Explore.Work;

/// <summary>
/// A bifurcation diagram that is computed on another thread. It stays true while only its own parameter moves, and
/// keeps where the runs ended at each value that was visited.
/// </summary>
/// <param name="others">The scenario with every change but that to the parameter.</param>
/// <param name="slider">The parameter.</param>
/// <param name="range">Its range.</param>
internal sealed class LiveDiagram(Setup others, Slider slider, SliderRange range) : IDisposable
{
    private const int MaxVisits = 60;

    private readonly CancellationTokenSource stop = new();
    private readonly OrderedDictionary<double, MeanAtEnd> visits = [];
    private Task<Bifurcation>? finding;
    private RunSettings? visitedWith;

    public Slider Slider => slider;

    public SliderRange Range => range;

    public Bifurcation? Diagram => finding is { IsCompletedSuccessfully: true } ? finding.Result : null;

    /// <summary>Why there is no diagram. It is a cancellation if the time ran out.</summary>
    public Exception? Fault => finding?.Exception?.InnerException;

    public bool HasEnded => finding is { IsCompleted: true };

    public IEnumerable<Task> Pending => finding is { IsCompleted: false } ? [finding] : [];

    public IReadOnlyDictionary<double, MeanAtEnd> Visits => visits;

    public bool IsSameAs(Setup setup, Slider otherSlider, SliderRange otherRange) =>
        otherSlider == slider
        && otherRange == range
        && setup.Written == others.Written
        && setup.Infected == others.Infected
        && setup.Settings.Where(one => one.Name != slider.Name).SequenceEqual(others.Settings);

    /// <summary>Does nothing if it has been called before.</summary>
    public void Start(TimeSpan limit)
    {
        if (finding is null)
        {
            stop.CancelAfter(limit);
            CancellationToken cancellation = stop.Token;
            Model model = others.Scenario.Model;
            finding = OwnThread.Start(() => Bifurcation.Of(model, slider.Name, range.Low, range.High, cancellation));
        }
    }

    /// <summary>Records where the runs ended. Those of another length or engine are forgotten.</summary>
    public void Visit(double value, MeanAtEnd mean, RunSettings run)
    {
        if (visitedWith?.Until != run.Until || visitedWith?.Engine != run.Engine)
        {
            visits.Clear();
        }

        visitedWith = run;
        visits.Remove(value);
        visits.Add(value, mean);
        if (visits.Count > MaxVisits)
        {
            visits.RemoveAt(0);
        }
    }

    public void Dispose()
    {
        stop.Cancel();
        OwnThread.AwaitEnd(Pending);
        stop.Dispose();
    }
}

/// <summary>The mean of the runs at their end, and half the width of its 95% confidence interval.</summary>
internal sealed record MeanAtEnd(double Mean, double Error);
