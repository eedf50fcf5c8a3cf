using System.Text;
using Microsoft.Extensions.Hosting;
using Usbp.Engine;
using Usbp.Serial;

namespace Worker;

/// <summary>Answers the keys that someone presses in a terminal on the host, such as <c>screen /dev/ttyACM0</c>.</summary>
internal sealed class ConsoleWorker(SerialLine line, UsbDevice device) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var key = new byte[1];
        while (true)
        {
            await line.ReadExactlyAsync(key, stoppingToken);

            // A host's port echoes until a program sets it up, so the answers must hold neither key.
            var answer = (char)key[0] switch
            {
                '?' => $"Drivers: {string.Join(", ", device.GetStatus().Drivers.Select(driver => driver.Name))}\r\n",
                '@' => $"Time: {DateTimeOffset.Now:O}\r\n",
                _ => null,
            };
            if (answer is not null)
            {
                await line.WriteAsync(Encoding.UTF8.GetBytes(answer), stoppingToken);
            }
        }
    }
}
