using Usbp.Controllers;
using Usbp.Engine;

namespace Usbp.Cli;

/// <summary><c>usbp plan</c>.</summary>
internal sealed class PlanCommand(Terminal terminal)
{
    public async Task RunAsync(DeviceRequest request, bool json, bool strict)
    {
        if (request is { Specs: [], File: null, PluginFolder: null })
        {
            throw new SettingsException("Give the drivers to plan, as in 'usbp plan mass cdcef', or --config or --plugins.");
        }

        using var catalog = new PluginCatalog().AddBuiltIns();
        var table = request.Controller.Profile ?? ControllerProfiles.Generic;
        var (plan, problems) = await DryRun.PlanAsync(request.ToDefinition(), table, catalog, request.PluginFolder);
        var report = PlanJson.From(plan);
        report["problems"] = PlanJson.Problems(problems);
        if (json)
        {
            terminal.Print(report);
        }
        else
        {
            var printer = terminal.CreatePrinter();
            PlanView.Print(printer, report);
            if (plan.Descriptors is { } descriptors)
            {
                new DescriptorView(descriptors, plan.Speed).Print(printer);
            }
        }

        if (strict && plan.Omitted.Count + problems.Count > 0)
        {
            throw new UsbpException($"Left out: {string.Join(", ", plan.Omitted.Select(driver => driver.Name).Concat(problems.Select(problem => problem.File)))}.");
        }
    }
}
