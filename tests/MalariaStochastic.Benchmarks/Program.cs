using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using MalariaStochastic.Benchmarks;

if (args is ["ratios", ..])
{
    Ratios.Print(args.ElementAtOrDefault(1));
    return;
}

if (args is ["ranks", ..])
{
    Environment.ExitCode = RankCheck.Run(args[1..]) ? 0 : 1;
    return;
}

// In one process, so that the figures of a table are measured side by side.
var config = DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance));
BenchmarkSwitcher.FromAssembly(typeof(Program).Assembly).Run(args, config);
