using System.Diagnostics;
using MalariaStochastic.Cli.Explore.Inputs;
using MalariaStochastic.Cli.Explore.Messages;
using MalariaStochastic.Cli.Explore.Views;
using MalariaStochastic.Cli.Explore.Work;

namespace MalariaStochastic.Cli.Explore;

/// <summary>The work that one page has under way, and the last result that it gave, which outlasts any error.</summary>
internal sealed class Results(ExploreLimits limits, CancellationToken closing) : IDisposable
{
    private static readonly TimeSpan FirstPicturePatience = TimeSpan.FromMilliseconds(150);

    // A diagram takes far longer than a first picture, so it waits until the sliders rest.
    private static readonly TimeSpan RestBeforeDiagram = TimeSpan.FromMilliseconds(250);

    private readonly Stopwatch sinceStart = new();
    private Setup? setup;
    private LiveDiagram? diagram;
    private Snapshot? shown;
    private Snapshot? pinned;
    private string? quantity;
    private int width = 480;

    /// <summary>Null if the user's changes could not be made.</summary>
    public LiveRun? Run { get; private set; }

    public IEnumerable<Task> Pending => [.. Run?.Pending ?? [], .. diagram?.Pending ?? []];

    /// <summary>Cancels the run under way, and starts another unless <paramref name="next"/> is null.</summary>
    public void Start(Setup? next)
    {
        Run?.Dispose();
        Run = next is null ? null : LiveRun.Start(next, limits, closing);
        setup = next;
        sinceStart.Restart();
    }

    /// <summary>Keeps the diagram if it is still true for this parameter, and otherwise prepares another.</summary>
    public void Follow(Adjustments adjustments, string? parameter)
    {
        if (setup is null)
        {
            return;
        }

        Slider? slider = adjustments.DiagramSliders.FirstOrDefault(one => one.Name == parameter);
        if (slider is null || setup.Scenario.Model.Infected.IsEmpty)
        {
            Replace(null);
        }
        else if (diagram?.IsSameAs(setup, slider, adjustments.RangeOf(slider.Name)) != true)
        {
            Replace(new(adjustments.Apply(except: slider.Name), slider, adjustments.RangeOf(slider.Name)));
        }
    }

    public void Show(ShowRequest request)
    {
        const int Narrowest = 260;
        const int Widest = 1600;
        width = Math.Clamp(request.Width ?? width, Narrowest, Widest);
        quantity = request.Quantity ?? quantity;
    }

    public void Pin(bool keep) => pinned = keep ? shown : null;

    /// <summary>Forgets the last scenario's result. A pinned one stays, so that two models can be compared.</summary>
    public void Clear()
    {
        Start(null);
        Replace(null);
        shown = null;
        quantity = null;
    }

    /// <summary>What the page should now show, or null if there is no result yet.</summary>
    public View? Collect()
    {
        Run?.Collect();
        Run?.AwaitFirstBatch(FirstPicturePatience);
        if (Run?.Latest is { } latest && latest != shown)
        {
            shown = latest;
            RecordVisit(latest);
        }

        if (shown is null)
        {
            return null;
        }

        if (quantity is null || !shown.Outputs.Names.Contains(quantity))
        {
            quantity = View.FirstQuantity(shown.Outputs);
        }

        // The diagram may be for changes that have given no result yet.
        bool hasDiagram = diagram is { HasEnded: true } && diagram.IsSameAs(shown.Setup, diagram.Slider, diagram.Range);
        return new(shown, pinned, quantity, diagram, hasDiagram, width);
    }

    /// <summary>Starts whatever work is due.</summary>
    public void Continue()
    {
        Run?.Continue();
        if (sinceStart.Elapsed > RestBeforeDiagram)
        {
            diagram?.Start(limits.Time);
        }
    }

    public void Dispose() => Clear();

    private void RecordVisit(Snapshot latest)
    {
        if (
            diagram is not null
            && latest.Outputs.Ensemble is { } runs
            && new ModelValues(latest.Outputs.Model).Of(diagram.Slider.Element) is { } value
        )
        {
            diagram.Visit(value, LiveCharts.InfectedAtEnd(latest.Outputs, runs), latest.Setup.Scenario.Run);
        }
    }

    private void Replace(LiveDiagram? next)
    {
        diagram?.Dispose();
        diagram = next;
        if (Run?.Latest is { } latest)
        {
            RecordVisit(latest);
        }
    }
}
