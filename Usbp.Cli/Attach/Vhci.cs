using System.Globalization;
using System.Text;
using Usbp.Controllers;

namespace Usbp.Cli;

/// <summary>Linux's virtual host controller, through the sysfs files of <c>drivers/usb/usbip/vhci_sysfs.c</c>.</summary>
/// <param name="root">The root of the file system, or of a tree that stands in for it.</param>
internal sealed class Vhci(string root = "/")
{
    private const string FreeState = "004";
    private const int Busy = 16;

    private readonly string platform = Path.Join(root, "sys/devices/platform");
    private readonly string records = Path.Join(root, "var/run/vhci_hcd");

    /// <summary>The first controller has the files for all.</summary>
    private string Folder => Path.Join(platform, "vhci_hcd.0");

    private string AttachFile => Path.Join(Folder, "attach");

    /// <exception cref="UsbpException">This machine or this user cannot attach. The message says what to do.</exception>
    public void Check()
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new UsbpException("Attaching needs Linux's vhci-hcd. On another system, use a USB/IP client of its own.");
        }

        WriteToAttach("");
    }

    /// <summary>Hands a connection to the kernel on a free port of the hub for its speed.</summary>
    /// <returns>The port, or null if none is free.</returns>
    public int? Attach(int socket, UsbIpDeviceRecord device, HostAndPort server)
    {
        foreach (var port in ReadPorts().Where(port => port.IsFree && port.IsSuper == device.Speed >= UsbSpeed.Super))
        {
            if (WriteToAttach(FormattableString.Invariant($"{port.Number} {socket} {(uint)device.DeviceId} {(int)device.Speed}")))
            {
                KeepRecord(port.Number, $"{server.Host} {server.Port} {device.BusId}\n");
                return port.Number;
            }
        }

        return null;
    }

    /// <summary>Whether the kernel has finished with the port's connection and with the device that was on it.</summary>
    public bool IsFree(int port) => ReadPorts().Any(other => other.Number == port && other.IsFree);

    /// <summary>Removes the record of a port that is free.</summary>
    public void Forget(int port) => KeepRecord(port, null);

    /// <summary>Only <c>usbip port</c> reads the record, so a device is not held back for it.</summary>
    private void KeepRecord(int port, string? record)
    {
        try
        {
            var file = Path.Join(Directory.CreateDirectory(records).FullName, $"port{port}");
            File.Delete(file);
            if (record is not null)
            {
                File.WriteAllText(file, record);
            }
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
        }
    }

    /// <returns>False if another program took the port first.</returns>
    private bool WriteToAttach(string request)
    {
        try
        {
            using var file = new FileStream(AttachFile, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
            file.Write(Encoding.ASCII.GetBytes(request));
            return true;
        }
        catch (IOException failure) when (failure.HResult == Busy)
        {
            return false;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Explain(failure);
        }
    }

    private UsbpException Explain(Exception failure) => new(
        failure switch
        {
            FileNotFoundException or DirectoryNotFoundException => "The vhci-hcd module is not loaded. Load it with: sudo modprobe vhci-hcd",
            UnauthorizedAccessException => $"Attaching needs root, to write to {AttachFile}. Run it with sudo.",
            _ => $"vhci-hcd refused: {failure.Message}",
        },
        failure);

    private List<Port> ReadPorts()
    {
        try
        {
            List<Port> ports = [];
            for (var controller = 0; controller == 0 || File.Exists(StatusFile(controller)); controller++)
            {
                // After a heading, each line is: hub port state speed device socket name.
                var rows = File.ReadAllLines(StatusFile(controller)).Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries));
                var buses = Directory.GetDirectories(Path.Join(platform, $"vhci_hcd.{controller}"), "usb*").OrderBy(bus => bus.Length).ThenBy(bus => bus).ToList();
                foreach (var hub in rows.Where(row => row is ["hs" or "ss", _, _, ..]).GroupBy(row => row[0] == "ss"))
                {
                    var bus = buses.ElementAtOrDefault(hub.Key ? 1 : 0);
                    ports.AddRange(hub.Select((row, index) =>
                        new Port(int.Parse(row[1], CultureInfo.InvariantCulture), hub.Key, row[2] == FreeState && !HasDevice(bus, index + 1))));
                }
            }

            return ports;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw Explain(failure);
        }

        // A port reads as free before its last device has been removed, and that device's transfers would go to the next one.
        static bool HasDevice(string? bus, int port) => bus is not null && Directory.Exists(Path.Join(bus, $"{Path.GetFileName(bus)["usb".Length..]}-{port}"));
    }

    private string StatusFile(int controller) => Path.Join(Folder, controller == 0 ? "status" : $"status.{controller}");

    private sealed record Port(int Number, bool IsSuper, bool IsFree);
}
