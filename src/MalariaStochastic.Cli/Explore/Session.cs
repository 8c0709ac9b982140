using System.Threading.Channels;
using MalariaStochastic.Cli.Explore.Inputs;
using MalariaStochastic.Cli.Explore.Messages;
using MalariaStochastic.Cli.Explore.Views;
using MalariaStochastic.Cli.Explore.Work;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Reports;

namespace MalariaStochastic.Cli.Explore;

/// <summary>
/// One open page. Each round takes all the requests that are waiting, restarts the work if they changed the scenario,
/// and sends what is new. So a dragged slider gets as many pictures as there is time for, and always its last.
/// </summary>
/// <param name="first">The scenario that the command named, if it did.</param>
/// <param name="limits">What the page may ask for.</param>
/// <param name="send">Sends a reply to the page.</param>
/// <param name="closing">Ends the session.</param>
internal sealed class Session(
    ScenarioSource? first,
    ExploreLimits limits,
    Action<Reply> send,
    CancellationToken closing
) : IDisposable
{
    private const string DefaultScenario = "ross-macdonald";
    private const int MillisecondsBetweenLooks = 150;

    private readonly Results results = new(limits, closing);
    private ScenarioText text = ScenarioText.OfBuiltIn(DefaultScenario);
    private Adjustments? adjustments;
    private string? chosenParameter;
    private string? movedParameter;
    private int lastRequest;
    private bool mustLoad;
    private bool mustRun;

    // Each lasts until its own step is tried again.
    private Exception? requestFault;
    private Exception? textFault;
    private Exception? setupFault;

    private View? drawn;
    private View? commented;
    private Status? reported;

    /// <summary>Returns only by an exception, when the page has gone.</summary>
    public void Run(ChannelReader<PageRequest> requests)
    {
        send(
            new Welcome(
                [.. BuiltInScenarios.Names.Select(Listing)],
                first is { IsBuiltIn: false } ? first.Text.Name : null,
                limits.RequestBytes
            )
        );
        textFault = Attempt(() => Open(first is null ? text : ScenarioText.Of(first)));
        Task arrival = Task.CompletedTask;
        while (true)
        {
            if (arrival.IsCompleted)
            {
                TakeRequests(requests);
                arrival = requests.WaitToReadAsync(closing).AsTask();
            }

            if (text.HasChangedOnDisk && !mustLoad)
            {
                textFault = Attempt(Reload);
            }

            Restart();
            requestFault = Attempt(() => Draw(arrival)) ?? requestFault;
            Report();
            if (!arrival.IsCompleted)
            {
                results.Continue();
            }

            Task.WaitAny([arrival, .. results.Pending], MillisecondsBetweenLooks, closing);
            closing.ThrowIfCancellationRequested();
        }
    }

    public void Dispose() => results.Dispose();

    private static Choice Listing(string name) =>
        new(name, TomlReader.Read(BuiltInScenarios.Find(name)!)["title"]?.Text() ?? name);

    /// <summary>Gives the error that a step met. The session goes on, as the user's next change may mend it.</summary>
    private Exception? Attempt(Action step)
    {
        try
        {
            step();
            return null;
        }
        catch (Exception fault) when (!closing.IsCancellationRequested)
        {
            return fault;
        }
    }

    private void TakeRequests(ChannelReader<PageRequest> requests)
    {
        for (int left = requests.Count; left > 0 && requests.TryRead(out PageRequest? request); left--)
        {
            lastRequest = request.Id;
            requestFault = Attempt(() => Take(request));
        }
    }

    private void Take(PageRequest request)
    {
        switch (request)
        {
            case OpenRequest { BuiltIn: { } name }:
                Open(ScenarioText.OfBuiltIn(name));
                break;
            case OpenRequest:
                Open(ScenarioText.Of(first ?? throw new ScenarioException("the command named no file.")));
                break;
            case UploadRequest upload:
                Open(ScenarioText.OfUpload(upload.Name, upload.Text));
                break;
            case EditRequest edit:
                text.Edit(edit.Text);
                mustLoad = true;
                break;
            case SetRequest set:
                Adjust(changes => changes.Set(set.Name, set.Value));
                movedParameter =
                    adjustments?.DiagramSliders.Any(one => one.Name == set.Name) == true ? set.Name : movedParameter;
                break;
            case OptionRequest option:
                Adjust(changes => changes.Set(option.Option, option.Value));
                break;
            case ResetRequest:
                Adjust(changes => changes.Reset());
                break;
            case ShowRequest show:
                results.Show(show);
                chosenParameter = show.Parameter ?? chosenParameter;
                FollowParameter();
                break;
            case PinRequest pin:
                results.Pin(pin.Keep);
                break;
            case DownloadRequest download:
                send(Downloads.Of(drawn ?? throw new ScenarioException("there is no result yet."), download, closing));
                break;
        }
    }

    private void Open(ScenarioText next)
    {
        next.ReadAgain();
        text = next;
        adjustments = null;
        chosenParameter = null;
        movedParameter = null;
        setupFault = null;
        drawn = null;
        results.Clear();
        mustLoad = true;
        send(new Opened(text.Origin, text.Name, text.Original, IsReload: false));
    }

    private void Reload()
    {
        if (text.ReadAgain())
        {
            send(
                text.IsEdited ? new ChangedOnDisk() : new Opened(text.Origin, text.Name, text.Original, IsReload: true)
            );
        }

        mustLoad = true;
    }

    private void Adjust(Action<Adjustments> change)
    {
        LoadIfDue();
        if (adjustments is not null)
        {
            change(adjustments);
            mustRun = true;
        }
    }

    // Text with an error changes nothing, so the sliders go on working with the last that had none.
    private void LoadIfDue()
    {
        if (mustLoad)
        {
            mustLoad = false;
            textFault = Attempt(() =>
            {
                Scenario loaded = text.Load();
                adjustments = adjustments?.After(loaded, text.Argument) ?? new(loaded, text.Argument, limits);
                mustRun = true;
            });
        }
    }

    private void Restart()
    {
        LoadIfDue();
        if (!mustRun || adjustments is null)
        {
            return;
        }

        mustRun = false;
        Setup? setup = null;
        setupFault = Attempt(() => setup = adjustments.Apply());
        results.Start(setup);
        setupFault = Attempt(() => send(adjustments.Panel(lastRequest, setup?.Scenario.Model))) ?? setupFault;
        setupFault ??= Attempt(FollowParameter);
    }

    private void FollowParameter()
    {
        if (adjustments is not null && !mustRun)
        {
            IEnumerable<string?> wanted = [chosenParameter, movedParameter];
            string? name = wanted.Intersect(adjustments.DiagramSliders.Select(one => one.Name)).FirstOrDefault();
            movedParameter = name ?? adjustments.TransmissionParameter;
            results.Follow(adjustments, movedParameter);
        }
    }

    /// <param name="arrival">Has ended if another request is waiting, which comes before the commentary.</param>
    private void Draw(Task arrival)
    {
        if (results.Collect() is not { } view)
        {
            return;
        }

        if (view != drawn)
        {
            drawn = view;
            send(view.Draw(lastRequest));
        }

        if (view != commented && !arrival.IsCompleted)
        {
            commented = view;
            send(view.Comment());
        }
    }

    private void Report()
    {
        LiveRun? run = results.Run;
        long done = run?.Latest?.Runs ?? 0;
        int wanted = run?.WantedRuns ?? 0;
        string progress = wanted switch
        {
            _ when run is null => "Not up to date",
            0 => "ODE only",
            _ when done < wanted => $"{Phrases.Count(done)} of {Phrases.Count(wanted, "run")}",
            _ => Phrases.Count(done, "run"),
        };
        Exception? fault = requestFault ?? textFault ?? setupFault ?? run?.Fault;
        var status = new Status(
            lastRequest,
            IsSettled: run?.HasEnded ?? true,
            progress,
            wanted == 0 ? 1 : (double)done / wanted,
            OffersLeaping: run is { IsSlowWithoutLeaping: true } && done < wanted,
            fault is null ? null : Faults.ProblemOf(fault, text.Name)
        );
        if (status != reported)
        {
            reported = status;
            send(status);
        }
    }
}
