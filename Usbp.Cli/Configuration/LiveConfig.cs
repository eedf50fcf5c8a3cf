using Microsoft.Extensions.Logging;
using Usbp.Engine;

namespace Usbp.Cli;

/// <summary>Applies each edit of the configuration file to the running device, whole or not at all.</summary>
internal sealed class LiveConfig : IDisposable
{
    private readonly DeviceRequest first;
    private readonly string name;
    private readonly DeviceManager manager;
    private readonly ILogger logger;
    private readonly CancellationToken stop;
    private readonly FileWatch? watch;
    private volatile string? problem;

    public LiveConfig(DeviceRequest first, ConfigFile file, DeviceManager manager, ILogger logger, CancellationToken stop)
    {
        (this.first, name, this.manager, this.logger, this.stop) = (first, file.Name, manager, logger, stop);
        Path = SettingValues.ResolvePath(name, Environment.CurrentDirectory);
        watch = FileWatch.CanWatch(Path) ? new FileWatch(Path, file.Content, Apply) : null;
    }

    /// <summary>The file's full path.</summary>
    public string Path { get; }

    /// <summary>Why the file as it is now is not wholly in force, or null if it is.</summary>
    public string? Problem => problem;

    public void Dispose() => watch?.Dispose();

    private void Apply(byte[]? content)
    {
        try
        {
            // Reading it once more gives the reason why it cannot be read.
            var file = content is not null ? ConfigFile.Parse(content, name)
                : File.Exists(Path) && !FileWatch.CanWatch(Path) ? throw TextFile.Error(name, null, "this no longer leads to a file")
                : ConfigFile.Read(name);
            var edited = first with { File = file };
            manager.ApplyAsync(edited.ToDefinition(), stop).GetAwaiter().GetResult();
            logger.ConfigApplied(name);
            problem = edited.Controller.IsSameAs(first.Controller) && edited.PluginFolder == first.PluginFolder
                ? null
                : $"{name}: changes to 'controller' and 'plugins' take effect when usbp next starts.";
            if (problem is { } waiting)
            {
                logger.Problem(waiting);
            }
        }
        catch (Exception failure)
        {
            if (!stop.IsCancellationRequested)
            {
                var cause = failure.Message.StartsWith(name, StringComparison.Ordinal) ? failure.Message : $"{name}: {failure.Message}";
                logger.ConfigRefused(problem = cause);
            }
        }
    }
}
