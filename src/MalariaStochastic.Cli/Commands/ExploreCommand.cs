using System.CommandLine;
using System.Net;
using MalariaStochastic.Cli.Explore;
using MalariaStochastic.Cli.Explore.Server;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Formats.Scenarios;

namespace MalariaStochastic.Cli.Commands;

internal static class ExploreCommand
{
    public static Command Bind(Terminal terminal)
    {
        var scenario = new Argument<string?>("SCENARIO")
        {
            Description = "A scenario file (TOML or SBML), or a built-in name. The page can open others.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Option<string> port = OptionValues.Declare("--port", "N", "The port to listen on. By default any free one.");
        Option<bool> noOpen = OptionValues.DeclareFlag("--no-open", "Print the address, but open no browser.");
        var command = new Command("explore", "Move a model's parameters in a browser, and watch the runs follow.")
        {
            scenario,
            port,
            noOpen,
        };
        command.SetAction(parsed =>
            Serve(
                parsed.GetValue(scenario),
                (int?)parsed.Whole(port, 0, IPEndPoint.MaxPort) ?? 0,
                opensBrowser: !parsed.GetValue(noOpen),
                terminal
            )
        );
        return command;
    }

    private static int Serve(string? scenario, int port, bool opensBrowser, Terminal terminal)
    {
        // A scenario must exist, but it may have errors, which the page shows at their lines.
        ScenarioSource? first = scenario is null ? null : ScenarioSource.Open(scenario);
        if (terminal.Cancellation.IsCancellationRequested)
        {
            return ExitCode.Done;
        }

        using var server = ExploreServer.Start(first, port, new ExploreLimits());
        terminal.Say(server.Address.AbsoluteUri);
        terminal.Out.Flush();
        terminal.Tell("Open this address in a browser. It works on this computer only. Ctrl-C stops the program.");
        if (opensBrowser && DefaultBrowser.Open(server.Address) is { } failure)
        {
            terminal.Warn($"no browser was opened, as {failure}.");
        }

        terminal.Cancellation.WaitHandle.WaitOne();
        return ExitCode.Done;
    }
}
